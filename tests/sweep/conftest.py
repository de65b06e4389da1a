import pytest

from tests.sweep.nodes import started_nodes
from tests.sweep.trials import Trial


@pytest.fixture(scope="module")
def nodes():
    with started_nodes() as cluster:
        yield cluster


@pytest.fixture
def trial(tmp_path):
    with Trial(tmp_path) as trial:
        yield trial
