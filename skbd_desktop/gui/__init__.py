"""The window: Qt models, views and workers. It holds no statistics and no SQL."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import __version__, blas
from .base.system import missing_support


def main(arguments: Sequence[str] | None = None) -> int:
    """The `skbd-desktop` command."""
    parser = argparse.ArgumentParser(
        "skbd-desktop", description="Design and run phase I dose-finding trials."
    )
    parser.add_argument("trial", nargs="?", type=Path, metavar="TRIAL.skbd", help="a trial file to open")
    parser.add_argument("--version", action="version", version=f"SKBD Desktop {__version__}")
    options = parser.parse_args(arguments)
    if problem := missing_support():
        print(problem, file=sys.stderr)
        return 2
    blas.use_one_thread()
    from .shell.app import run

    return run(options.trial)
