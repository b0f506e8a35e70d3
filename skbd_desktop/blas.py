"""Keeping linear algebra to one thread.

Our matrices are small, so more threads only spin, and stall the window.
"""

import os


def use_one_thread() -> None:
    """It has effect only before NumPy is first imported. The user's own setting is left alone."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
