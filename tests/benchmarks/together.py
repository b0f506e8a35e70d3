"""Simulated trials under rules together, put to conduct on each day that mattered, as Markdown.

Run `python -m tests.benchmarks.together`. It fails if conduct would have advised otherwise on any.
"""

import sys
from collections import Counter
from dataclasses import replace

from tests.engine.dated_backfill import (
    SCENARIOS,
    TOGETHER,
    closed_at_decisions,
    differences,
    result,
    simulated,
)

TRIALS = 50
"""For each design and scenario."""
COLUMNS = ("trials", "decisions", "waits", "backfills", "backfills that conduct would forestall", "differ")


def compare(plan, trial):
    """The result differs too if the closures or the MTD do, once any decision to stop is recorded."""
    found, last = differences(plan, trial), replace(trial, decisions=trial.decisions[-1:])
    (kept,) = closed_at_decisions(plan, last) if trial.asked[-1][2] == "stop" else [()]
    found["differ"] += result(plan, trial.cohorts, kept) != trial.result
    return found


if __name__ == "__main__":
    print(f"| design | {' | '.join(COLUMNS)} |\n|---|{'---|' * len(COLUMNS)}")
    total = Counter()
    for number, (name, plan) in enumerate(TOGETHER.items()):
        counts = Counter()
        for place, scenario in enumerate(SCENARIOS):
            for trial in simulated(plan, scenario, TRIALS, 10 * number + place):
                counts.update(compare(plan, trial))
        total.update(counts)
        print(f"| {name} | {' | '.join(f'{counts[column]:,}' for column in COLUMNS)} |", flush=True)
    print(f"| All | {' | '.join(f'{total[column]:,}' for column in COLUMNS)} |")
    sys.exit(total["differ"] > 0)
