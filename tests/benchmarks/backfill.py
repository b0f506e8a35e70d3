"""How many simulated backfill trials differ when conduct replays them, as Markdown.

Run `python -m tests.benchmarks.backfill`. It fails if any differs with its dates and its stop recorded.
"""

import sys
from collections import Counter

from tests.engine.dated_backfill import DESIGNS, SCENARIOS, closed_at_decisions, result, simulated, undated

TRIALS = 280
"""For each design and scenario."""


def compare(plan, trial):
    shown = closed_at_decisions(plan, trial)
    counts = Counter(trials=1, decisions=len(shown))
    counts["decisions that differ"] = sum(a != b for a, (*_, b) in zip(shown, trial.decisions, strict=True))
    for name, (closed, mtd) in {
        "with dates": result(plan, trial.cohorts, shown[-1]),
        "stop not recorded": result(plan, trial.cohorts),
        "no dates": result(plan, undated(trial.cohorts)),
    }.items():
        counts[f"{name}: closures"], counts[f"{name}: MTD"] = (
            closed != trial.result[0],
            mtd != trial.result[1],
        )
    return counts


if __name__ == "__main__":
    total = Counter()
    for number, plan in enumerate(DESIGNS.values()):
        for place, scenario in enumerate(SCENARIOS):
            for trial in simulated(plan, scenario, TRIALS, 10 * number + place):
                total.update(compare(plan, trial))
    print("| count | |\n|---|---|")
    for name, count in total.items():
        print(f"| {name} | {count:,} |")
    sys.exit(
        any(total[name] for name in ("decisions that differ", "with dates: closures", "with dates: MTD"))
    )
