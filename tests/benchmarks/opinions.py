"""The speed of the opinions. Run `python -m tests.benchmarks.opinions`.

Each is the CPU time of a first call, with nothing kept from another, so that other work does not count.
"""

import resource
import sys
import time

from skbd_desktop.engine import design_from_dict, parse_outcomes
from skbd_desktop.engine.conduct.assessment import Assessment
from skbd_desktop.present.opinions import opinions_view

SMALL = "1NNN 2NNN 3NNT 3NNN 4NTT 3NNT 3NNN 4NNT 4NTN 4TNN"
LARGE = " ".join(
    [*(f"{level}NNN" for level in range(1, 15)), *["15NTT 14NNN 15NNT 14NNT"] * 21, "14NNN 15NNT"]
)
CASES = [(5, SMALL, 0.3), (20, LARGE, 3)]


def main():
    missed = False
    for doses, outcomes, goal in CASES:
        for scale, name in enumerate(("keyboard", "skbd", "crm", "blrm"), 10):
            amounts = [scale * level for level in range(1, doses + 1)]
            design = design_from_dict(
                {"design": name, "target": 0.3, "doses": amounts, "cohort_size": 3, "max_patients": 330}
            )
            history, began = parse_outcomes(design, outcomes), time.process_time()
            opinions_view(Assessment(design, history))
            taken, patients = time.process_time() - began, len(list(history.patients()))
            print(f"{name:9}{doses:3} doses,{patients:4} patients: {taken:.2f} s (goal {goal} s)")
            missed |= taken > goal
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Peak memory: {peak:.0f} MB (goal 300 MB)")
    return missed or peak > 300


if __name__ == "__main__":
    sys.exit(main())
