"""The notice to the sites fits one page in every design, and its outcomes are those of its places."""

import pytest

from skbd_desktop.present.privacy import Privacy
from skbd_desktop.project.actions import decisions
from skbd_desktop.project.governance.review import Terms
from skbd_desktop.reports.content.document import Table
from skbd_desktop.reports.publishing import publish
from skbd_desktop.reports.render.pdf import render_pages
from tests.project.governance.helpers import MemoryTrial
from tests.project.governance.test_places import enrol


@pytest.mark.parametrize(
    "settings",
    [
        {"design": "skbd", "late_onset": {"window_days": 28}},
        {"design": "boin", "backfill": {}, "window_days": 28},
        {"design": "3+3"},
        {"design": "tepi", "efficacy": {"target": 0.4}},
        {"design": "crm"},
    ],
    ids=lambda settings: settings["design"],
)
def test_the_fullest_notice_is_one_page(settings):
    trial, options = MemoryTrial(**settings), publish.Options()
    decisions.decide(trial, 10.0, terms=Terms(6, False, "Admit overnight. " * 35))
    enrol(trial, "A", "B")
    assert len(render_pages(publish.build("notice", trial.state, options), paper=options.paper, dpi=10)) == 1


def test_the_outcomes_are_those_of_the_decided_places():
    # BOIN at 30% escalates up to 0.236 and leaves from 0.358; so of five, 1 escalates and 2 leave.
    trial = MemoryTrial(design="boin")
    enrol(trial, "A", "B", "C", dlt=False)
    decisions.decide(trial, 20.0, terms=Terms(5))
    (table,) = (
        b for b in publish.build("notice", trial.state, publish.Options()).blocks if isinstance(b, Table)
    )
    cells = [" ".join(cell.text.split()) for cell in table.rows[0]]
    assert cells[:3] == ["20 mg", "5", "0–1 → 30 mg"]
    assert cells[3].startswith("2")


def test_conditions_keep_their_numbers_and_lose_their_patients():
    trial = MemoryTrial()
    privacy = Privacy(enrol(trial, "2", "4", "1001"), hide=True)
    said = privacy.instruction("ECG at 2 and 4 hours, as for patient 2 and for 1001")
    assert said == "ECG at 2 and 4 hours, as for patient [hidden] and for [hidden]"
