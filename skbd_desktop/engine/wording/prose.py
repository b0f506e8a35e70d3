"""A design in words: the paragraphs of a protocol, with those that all designs share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from ..data.batch import Batch
from ..data.doses import dose_text
from ..data.plan import Plan
from ..data.results import Evidence
from .words import listed, percent, plural

CLOSEST = (
    "The maximum tolerated dose (MTD) is the tried, open dose whose estimate is closest to the target. Of "
    "equal estimates, the highest dose is taken if they are below the target, and otherwise the lowest."
)

INTERVALS = (
    "Each dose's observed DLT rate is reported with its exact (Clopper–Pearson) 95% confidence limits."
)


class Equation(str):
    """A displayed formula among a rule's paragraphs. `reports.formulas` has the notation."""


@dataclass(frozen=True)
class Rule:
    """A headed part of a protocol's statistical section."""

    heading: str
    paragraphs: tuple[str, ...]


@dataclass(frozen=True)
class Preset:
    """A table of moves: a letter for each interval of DLT rates (rows) and of response rates (columns)."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    letters: tuple[str, ...]


class Prose(ABC):
    """The words for one design. Its module has a subclass, beside the class that holds its rules."""

    def __init__(self, design: Plan) -> None:
        self.design = design

    @abstractmethod
    def evidence(self, batch: Batch) -> Evidence:
        """Why the data at the current dose of one trial point the way they do."""

    @abstractmethod
    def closure(self, batch: Batch) -> str:
        """Why the current dose of one trial fails the elimination test."""

    @abstractmethod
    def move_rule(self) -> list[str]:
        """Paragraphs on how the data at a dose give a direction."""

    @abstractmethod
    def selection_rule(self) -> list[str]:
        """Paragraphs on the estimates from which the MTD is chosen."""

    @abstractmethod
    def references(self) -> list[str]:
        """The publications to cite."""

    def obd_rule(self) -> str:
        """How the optimal biological dose is chosen, in a design that has one."""
        return ""

    def safety_rule(self) -> str:
        """A sentence, with its leading space, on the posterior that the elimination test uses."""
        return ""

    def preset_table(self) -> Preset | None:
        return None

    def warnings(self) -> list[str]:
        """What a statistician should know about these settings."""
        general, found = self.design.general, []
        if general.eliminate_cutoff == 1:
            found.append(
                "Elimination is off: no dose is ever closed, and the trial never stops for toxicity."
            )
        if left := general.max_patients % general.cohort_size:
            found.append(
                f"The maximum is not a whole number of cohorts: the last has {plural(left, 'patient')}."
            )
        return found

    def rules(self, around: Sequence[Rule]) -> list[Rule]:
        """The whole section, given the paragraphs of the policies `around` the design."""
        selection = (*self.selection_rule(), CLOSEST, *filter(None, [self.obd_rule()]), INTERVALS)
        return [
            Rule("Design", (overview(self.design),)),
            Rule("Dose assignment", tuple(self.move_rule())),
            Rule("Overdose control", (_elimination(self.design) + self.safety_rule(),)),
            *around,
            Rule("Selection of the dose", selection),
        ]


def overview(design: Plan) -> str:
    general = design.general
    goal = "optimal biological dose (OBD)" if design.uses_response else "maximum tolerated dose (MTD)"
    cut = " The last cohort is cut to fit." * bool(general.max_patients % general.cohort_size)
    window = f" The DLT window is {plural(design.window_days, 'day')}." if design.window_days else ""
    return (
        f"The trial uses the {design.title} design to find the {goal}. The target rate of dose-limiting "
        f"toxicity (DLT) is {percent(design.target)}. {_planned(design)} Patients are treated in cohorts of "
        f"{general.cohort_size}, starting at {design.label(design.start_dose)}, up to "
        f"{plural(general.max_patients, 'evaluable patient')}.{cut}{window}"
    )


def key_rule(design: Plan) -> str:
    low, high = design.general.key_range
    return (
        f"The range of DLT rates is divided into intervals, called keys, each {high - low:.4g} wide and cut "
        f"at 0 and 1. The target key is {low:.4g} to {high:.4g}. The strongest key is the one with the most "
        "posterior probability per unit of width; a tie goes to the more toxic key. If it lies below the "
        "target key the dose is escalated, if above it the dose is de-escalated, and otherwise it is kept."
    )


def _planned(design: Plan) -> str:
    if not design.two_drugs:
        return f"The planned doses are {listed([design.label(dose) for dose in design.doses])}."
    pairs, units = (
        [dose for dose in design.doses if isinstance(dose, tuple)],
        (design.unit, design.naming.unit_b),
    )
    first, second = (
        listed([dose_text(amount, unit) for amount in sorted(set(amounts))])
        for amounts, unit in zip(zip(*pairs, strict=True), units, strict=True)
    )
    but = f" but {listed([design.label(dose) for dose in design.excluded])}" * bool(design.excluded)
    return f"Drug A is planned at {first}, and drug B at {second}, in every combination{but}."


def _elimination(design: Plan) -> str:
    general = design.general
    if general.eliminate_cutoff == 1:
        return "The elimination rule is turned off: no dose is closed for toxicity by the design."
    when = (
        "At each decision, and once more on complete follow-up, every tried dose is tested."
        if design.late_onset
        else "After each cohort its dose is tested."
    )
    above = "every combination at least as high in both drugs" if design.two_drugs else "all higher doses"
    lowest = general.eliminate_cutoff - general.extra_safe_offset
    extra = f" At the lowest dose the cutoff is {lowest:.4g}." if general.extra_safe_offset else ""
    enough = "have been treated there" if design.imputes else "there have a known outcome"
    return (
        f"{when} If at least three patients {enough}, and the posterior probability that "
        f"its DLT rate exceeds {percent(design.target)} is above {general.eliminate_cutoff:.4g}, that dose "
        f"and {above} are closed for the rest of the trial.{extra}"
    )
