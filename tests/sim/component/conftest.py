import pytest

from tests.support.components import VALVE, new, written


@pytest.fixture
def pump(tmp_path):
    return new(tmp_path)


@pytest.fixture
def valve(tmp_path):
    return written(tmp_path / "valve", VALVE)
