"""Alerts in documents. A DLT that is left out heads the first page of every one, under any death."""

from collections.abc import Iterable
from dataclasses import replace

from ...engine.conduct.assessment import Assessment
from ...engine.findings import Finding
from ..content.document import Block, Callout, Document
from .subject import Subject

DEATH = "Alert: a patient has died"
UNCOUNTED = "Alert: a DLT is not counted"


def alert_blocks(alerts: Iterable[Finding]) -> list[Block]:
    """A callout for each alert, in order, but for the one that heads the document."""
    return [
        Callout(DEATH if alert.code == "death" else "Alert", alert.text, "warning", alert.code)
        for alert in dict.fromkeys(alerts)
        if alert.code != "dlt-not-counted"
    ]


def headed(document: Document, subject: Subject) -> Document:
    """The document, under any DLT that is left out. Its alert of a death goes above that."""
    found = [
        a
        for a in Assessment(subject.design, subject.history, subject.as_of).record_alerts
        if a.code == "dlt-not-counted"
    ]
    first = [Callout(UNCOUNTED, alert.text, "warning", alert.code) for alert in found]
    deaths = [block for block in document.blocks if isinstance(block, Callout) and block.code == "death"]
    rest = [block for block in document.blocks if block not in deaths]
    return replace(document, blocks=[*deaths[:1], *first, *rest])
