"""The documents of CRM and BLRM."""

from skbd_desktop.engine import design_from_dict
from tests.engine.reference.curves import skeleton
from tests.engine.samples import settings
from tests.reports.test_protocol import built, table, words


def test_the_protocol_of_crm_gives_its_prior(tmp_path):
    document = built(tmp_path, "protocol", design_from_dict(settings("crm", max_patients=9)))
    shown = [row[1] for row in table(document, "The prior curve at each dose")]
    assert shown == [f"{round(100 * rate, 1):g}%" for rate in skeleton(0.3, 0.05, 2, 5)]
    for text in ("30% or more of the last cohort", "complete look-up", "O'Quigley"):
        assert text in words(document)
    assert "isotonic" not in words(document)


def test_the_protocol_of_blrm_says_that_it_is_quick_to_stop(tmp_path):
    text = words(built(tmp_path, "protocol", design_from_dict(settings("blrm", max_patients=9))))
    assert "BLRM is quick to stop" in text
    assert "if no dose is allowed" in text
