"""How often an expansion closes a dose in calendar time, where a DLT is known sooner than its absence."""

import numpy as np

from skbd_desktop.engine import design_from_dict
from skbd_desktop.engine.conduct.stopping_table import closing_counts

PLACES, WINDOW, TRIALS = 20, 28, 10_000
GAPS = (1e9, 28, 14, 7, 3.5)
"""The mean days between patients at the dose. With the first, no two are ever pending together."""


def main():
    design = design_from_dict({"design": "expansion", "target": 0.3, "doses": [1], "max_patients": PLACES})
    closing, rng, shape = closing_counts(design, 0, PLACES)[1:], np.random.default_rng(1), (TRIALS, PLACES)
    for rate in (0.1, 0.2, 0.3):
        cells = []
        for gap in GAPS:
            dlt = rng.random(shape) < rate
            known = rng.exponential(gap, shape).cumsum(axis=1) + WINDOW * np.where(dlt, rng.random(shape), 1)
            so_far = np.take_along_axis(dlt, known.argsort(axis=1), axis=1).cumsum(axis=1)
            cells.append(f"{100 * (so_far >= closing).any(axis=1).mean():.1f}")
        print(f"| {rate:.0%} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
