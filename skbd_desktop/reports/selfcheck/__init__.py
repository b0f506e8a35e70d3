"""The self-check: recompute published results on this computer, and try a trial file and a signature."""

from .qualification import Qualification, run_selfcheck
from .report import check_report_target, report_files
from .results import Case, Check, Group

__all__ = ["Case", "Check", "Group", "Qualification", "check_report_target", "report_files", "run_selfcheck"]
