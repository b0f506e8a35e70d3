"""Findings: what a person must be told, as data. `codes` lists the kinds, and the other modules word them."""

from . import alerts, committee, design, notes, record  # noqa: F401
from .codes import Code, Severity
from .finding import Case, Finding, Key, keys_of, merged, ranked, texts

__all__ = ["Case", "Code", "Finding", "Key", "Severity", "keys_of", "merged", "ranked", "texts"]
