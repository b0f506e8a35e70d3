"""Findings in the record: the keys by which they are known again, and the sentences as they were shown."""

from collections.abc import Sequence
from typing import Any

from ...engine.findings import Code, Finding, Key, keys_of, texts
from .audit import Entry

KEYS = "keys"


def keyed(findings: Sequence[Finding]) -> dict[str, Any]:
    """What an entry keeps of some findings for the rules to read."""
    return {KEYS: sorted(keys_of(findings))}


def kept(name: str, findings: Sequence[Finding]) -> dict[str, Any]:
    """`keyed`, with their sentences under `name`."""
    return {name: texts(findings)} | keyed(findings)


def kept_alerts(alerts: Sequence[Finding]) -> dict[str, Any]:
    return {"alerts": [alert.to_json() for alert in alerts]} | keyed(alerts)


def stored_keys(entry: Entry) -> Key | None:
    """None for an entry of format 1 or 2, which kept none. `governance.seen` recomputes those."""
    return frozenset(entry.new[KEYS]) if KEYS in entry.new else None


def shown_alerts(entry: Entry) -> tuple[Finding, ...]:
    return tuple(Finding(Code(each["code"]), shown=each["text"]) for each in entry.new.get("alerts", ()))
