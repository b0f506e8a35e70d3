import pytest

from skbd_desktop.project.examples import create_example, examples
from tests.reports import trials


@pytest.fixture(scope="session")
def example_states(tmp_path_factory):
    folder, states = tmp_path_factory.mktemp("examples"), {}
    for example in examples():
        with create_example(example, folder / f"{example.key}.skbd", trials.USER) as trial:
            states[example.key] = trial.state
    return states


@pytest.fixture(scope="session")
def eventful(tmp_path_factory):
    with trials.eventful(tmp_path_factory.mktemp("eventful") / "trial.skbd") as trial:
        return trial.state
