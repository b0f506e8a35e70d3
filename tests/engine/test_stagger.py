"""Staggering: the second patient at a new dose waits."""

import pytest

from skbd_desktop import engine
from skbd_desktop.engine.catalogue import DESIGNS, comparators, starter_settings


@pytest.mark.parametrize("name", [name for name in DESIGNS if name != "expansion"])
def test_every_escalation_takes_the_setting_and_states_it(name):
    plain = engine.design_from_dict(starter_settings(name))
    assert plain.stagger_days is None
    assert "stagger_days" not in plain.to_dict()
    design = engine.design_from_dict(plain.to_dict() | {"stagger_days": 7})
    assert design.stagger_days == design.to_dict()["stagger_days"] == 7
    assert "no sooner than 7 days after the first" in design.rules()[0].paragraphs[0]
    assert all(other.stagger_days == 7 for other in comparators(design))


@pytest.mark.parametrize(("name", "days"), [("expansion", 7), ("boin", 1.5), ("boin", -1)])
def test_it_is_refused_by_name(name, days):
    with pytest.raises(engine.InputError) as error:
        engine.design_from_dict(starter_settings(name) | {"stagger_days": days})
    assert error.value.field == "stagger_days"
