"""The self-check must notice a rule that is wrong, even slightly."""

from dataclasses import replace

import numpy as np
import pytest

from skbd_desktop.engine import Cancelled
from skbd_desktop.engine.data.plan import Plan
from skbd_desktop.engine.models import shared
from skbd_desktop.engine.models.imputed import Imputed, rate_so_far
from skbd_desktop.engine.rules import boundaries as boin
from skbd_desktop.engine.rules.adm import Adm
from skbd_desktop.engine.rules.backfill import Backfiller
from skbd_desktop.engine.rules.closing import OwnDataClosure
from skbd_desktop.engine.rules.counting import PassOrFill
from skbd_desktop.engine.rules.expansion import LowestWithinMargin
from skbd_desktop.engine.rules.preset import UnlikelyToReachTarget
from skbd_desktop.engine.rules.response_boundaries import ResponseBoundaries
from skbd_desktop.engine.rules.titration import Titrator
from skbd_desktop.project.storage import store
from skbd_desktop.reports.selfcheck import Check, exercises, published, run_selfcheck
from skbd_desktop.reports.signing import Integrity


def failed(group):
    return [check for check in group.checks if not check.passed]


def changed(change):
    return lambda rule: lambda *arguments, **options: change(rule(*arguments, **options))


BREAKS = {
    "the kernel lends more from below": (
        "shared-keyboard",
        shared,
        "kernel_values",
        lambda rule: lambda positions, sigma, lower, higher: rule(positions, sigma, higher, lower),
    ),
    "elimination comes late": ("keyboard", Plan, "cutoff", changed(lambda cutoff: cutoff + 0.01)),
    "elimination comes late with history": (
        "mem",
        Plan,
        "cutoff",
        changed(lambda cutoff: cutoff + 0.02),
    ),
    "the boundaries move": ("boin", boin, "boundaries", changed(lambda rates: rates + 0.005)),
    "3+3 never adds three": ("three-plus-three", PassOrFill, "direction", changed(np.ones_like)),
    "a combination closes only itself": (
        "combination",
        Plan,
        "at_or_above",
        changed(lambda order: np.eye(len(order), dtype=bool)),
    ),
    "an expansion has no margin": (
        "expansion",
        LowestWithinMargin,
        "enough",
        changed(lambda rate: rate + 0.05),
    ),
    "no dose is futile": ("tepi", UnlikelyToReachTarget, "futile", changed(np.zeros_like)),
    "responses never hold a dose": ("boin-et", ResponseBoundaries, "direction", changed(np.ones_like)),
    "titration never ends": (
        "titration",
        Titrator,
        "treated",
        lambda _: lambda self, before, batch, *rest: batch,
    ),
    "backfill never conflicts": ("backfill", Backfiller, "steer", lambda _: lambda self, batch, moves: moves),
    "nothing is imputed": (
        "tite-boin",
        Imputed,
        "imputed_rate",
        lambda _: lambda self, batch: rate_so_far(batch),
    ),
    "own data close nothing": ("safeguards", OwnDataClosure, "toxic", changed(np.zeros_like)),
    "the local fit is off": ("insertion", Adm, "fitted", changed(lambda rates: rates + 0.05)),
    "the prior is left out": (
        "added-dose",
        boin,
        "hypothesis_priors",
        changed(np.ones_like),
    ),
}


@pytest.mark.parametrize(("group", "owner", "name", "breaking"), BREAKS.values(), ids=BREAKS)
def test_a_broken_rule_gives_a_wrong_value(monkeypatch, group, owner, name, breaking):
    monkeypatch.setattr(owner, name, breaking(getattr(owner, name)))
    wrong = failed(published.recompute(group))
    assert wrong
    assert all(check.expected != "no error" for check in wrong)


def test_an_audit_trail_that_sees_no_edit_fails(monkeypatch):
    monkeypatch.setattr(store, "find_damage", lambda *_: None)
    assert [check.expected for check in failed(exercises.try_trial_file())] == ["edit detected"]


def test_a_verifier_that_accepts_anything_fails(monkeypatch):
    lenient = changed(lambda found: replace(found, integrity=Integrity.INTACT))
    monkeypatch.setattr(exercises, "verify", lenient(exercises.verify))
    assert [check.expected for check in failed(exercises.try_signatures())] == ["altered", "altered"]


def test_a_rule_that_raises_is_a_failure_and_the_rest_still_run(monkeypatch):
    cases = len(published.recompute("boin").cases)
    monkeypatch.setattr(boin, "boundaries", lambda *_: 1 / 0)
    group = published.recompute("boin")
    assert len(group.cases) == cases
    assert failed(group)[0].computed.startswith("ZeroDivisionError")


def test_missing_expected_values_are_a_failure(monkeypatch, tmp_path):
    monkeypatch.setattr(published, "RESOURCES", tmp_path)
    assert failed(published.recompute("boin"))


def test_cancelling_is_not_a_failure():
    def cancel(share):
        raise Cancelled

    with pytest.raises(Cancelled):
        run_selfcheck(cancel)


@pytest.mark.parametrize("computed", [[1.0, 2.2], [1.0], [1.0, 2.0, 3.0], [1.0, "none"], [1.0, "nan"]])
def test_every_number_must_be_there_and_within_its_own_tolerance(computed):
    assert Check("", [1.0, 2.0], [1.4, 2.05], (0.5, 0.1)).passed
    assert not Check("", [1.0, 2.0], computed, (0.5, 0.1)).passed


def test_the_sampling_error_is_four_binomial_standard_errors():
    assert published.sampling_error(50, 100, 10_000, None) == pytest.approx(2)
    assert published.sampling_error(50, 100, 10_000, 10_000) == pytest.approx(2 * 2**0.5)
    assert published.sampling_error(0, 100, 10_000, None) == pytest.approx(0.04, abs=1e-4)
