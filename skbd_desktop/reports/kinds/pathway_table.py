"""The pathways of the next cohorts as a table: the earlier outcomes down the side, the last one's across."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby

from skbd_desktop.engine import Design, History, pathways
from skbd_desktop.engine.doses import Dose
from skbd_desktop.engine.pathway_tree import Branch
from skbd_desktop.engine.results import headline
from skbd_desktop.engine.words import percent, plural
from skbd_desktop.reports.document import Cell, Row, Table, Tone
from skbd_desktop.reports.kinds.wording import ACTION_TONES, ranges, unbroken

_MOST_ROWS = 20
_ACTIONS = ("escalate", "stay", "de-escalate", "insert", "wait", "stop")
_Path = tuple[Branch, ...]


def pathway_table(design: Design, history: History, as_of: date | None, cohorts: int) -> list[Table]:
    """Up to so many cohorts, as far as they fit. There is no table once the trial has stopped."""
    outcomes = design.cohort_size + 1
    while cohorts > 1 and (design.uses_response or outcomes ** (cohorts - 1) > _MOST_ROWS):
        cohorts -= 1
    tree = pathways(design, history, cohorts, as_of)
    if not tree.root.children:
        return []
    paths: list[_Path] = [(tree.root,)]
    while True:
        longer = [(*path, child) for path in paths for child in path[-1].children]
        longer_rows = sum(outcomes if design.uses_response else 1 for _ in longer)
        if longer_rows > _MOST_ROWS or not any(path[-1].children for path in longer):
            break
        paths = [new for path in paths for new in [(*path, child) for child in path[-1].children] or [path]]
    depth, pending = max(map(len, paths)) - 1, tree.root.children[0].pending
    first = len(history.cohorts) + 1 - pending
    names = ["Pending patients" if pending and not k else f"Cohort {first + k}" for k in range(depth + 1)]
    actions = [a for a in _ACTIONS if any(leaf.action == a for path in paths for leaf in path[-1].children)]
    last = [Cell(names[-1], rows=2), Cell("Its outcome, and the dose that follows", columns=len(actions))]
    chances = bool(history.cohorts)
    notes = ["Each cohort is treated at the dose that the design recommends.", *tree.notes]
    notes += ["In brackets is the chance of the outcome, predicted from the data before it."] * chances
    return [
        Table(
            _rows(design, paths, depth, actions, chances),
            header=[[*(Cell(name, rows=2) for name in names[:-1]), *last], [a.capitalize() for a in actions]],
            caption=f"Pathways of the {'next' if chances else 'opening'} cohort{'s' * bool(depth)}",
            note=" ".join(notes),
            align="c",
            widths=[0.8] * depth + [0.8 if design.uses_response else 0.65] + [1.1] * len(actions),
            grid=True,
        )
    ]


def _rows(
    design: Design, paths: Sequence[_Path], depth: int, actions: Sequence[str], chances: bool
) -> list[Row]:
    lines = [(path, group) for path in paths for group in _groups(design, path[-1])]
    rows: list[Row] = []
    for index, (path, leaves) in enumerate(lines):
        row: list[Cell | str] = []
        for level, branch in enumerate(path[1:], 1):
            sharing = [k for k, (other, _) in enumerate(lines) if other[level:] and other[level] is branch]
            if sharing[0] == index:
                text = f"{branch.label} at {_dose(design, branch.treated)}{_chance([branch]) * chances}"
                row.append(Cell(text + _closes(design, branch), rows=len(sharing)))
        if leaves:
            known = f": {plural(leaves[0].dlts, 'DLT')}" * design.uses_response
            row.append(Cell(f"{leaves[0].size} at {_dose(design, leaves[0].treated)}{known}", bold=True))
            row += [
                _outcomes(design, [leaf for leaf in leaves if leaf.action == a], chances) for a in actions
            ]
        else:
            ending = headline(path[-1].action, None, design.unit)
            row.append(Cell(ending, tone=Tone.MUTED, columns=depth - len(path) + 2 + len(actions)))
        rows.append(row)
    return rows


def _groups(design: Design, node: Branch) -> list[list[Branch]]:
    """A node's outcomes, a table row at a time: with responses there is a row for each number of DLTs."""
    if not (design.uses_response and node.children):
        return [node.children]
    return [list(run) for _, run in groupby(sorted(node.children, key=_dlts), _dlts)]


def _dlts(branch: Branch) -> int:
    return branch.dlts


def _outcomes(design: Design, leaves: Sequence[Branch], chances: bool) -> Cell:
    lines = []
    for _, alike in groupby(leaves, lambda leaf: (leaf.dose, leaf.closes)):
        run = list(alike)
        counts = [leaf.responses or 0 if design.uses_response else leaf.dlts for leaf in run]
        noun = ("response" if design.uses_response else "DLT") + "s" * (counts != [1])
        dose = f": {_dose(design, run[0].dose)}" * bool(run[0].dose)
        lines.append(f"{ranges(counts)}\u00a0{noun}{_chance(run) * chances}{dose}{_closes(design, run[0])}")
    tone = ACTION_TONES.get(leaves[0].action) if leaves else None
    # Only a stop for toxicity is an alarm: a trial that ends because it is full is not.
    if tone is Tone.ELIMINATE and all(leaf.stop_reason != "toxicity" for leaf in leaves):
        tone = Tone.MUTED
    return Cell("\n".join(lines), tone=tone)


def _dose(design: Design, dose: Dose | None) -> str:
    return (
        ""
        if dose is None
        else unbroken(design.label(dose if isinstance(dose, tuple) else float(f"{dose:.5g}")))
    )


def _closes(design: Design, branch: Branch) -> str:
    return f"; closes {_dose(design, branch.closes)}" if branch.closes else ""


def _chance(branches: Sequence[Branch]) -> str:
    chance = sum(branch.probability for branch in branches)
    return f" ({'<1%' if chance < 0.005 else '>99%' if 0.995 <= chance < 1 - 1e-9 else percent(chance, 0)})"
