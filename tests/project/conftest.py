from contextlib import ExitStack
from itertools import count

import pytest

from skbd_desktop.project.trial import Trial
from tests.project.helpers import design


@pytest.fixture
def new_trial(tmp_path):
    with ExitStack() as stack:
        numbers = count(1)

        def make(**changes):
            path = tmp_path / f"study{next(numbers)}.skbd"
            return stack.enter_context(Trial.create(path, "Study", design(**changes), "Coordinator"))

        yield make


@pytest.fixture
def trial(new_trial):
    return new_trial()
