import pytest

from rig import Rig


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()


@pytest.fixture
def pair(rig):
    rig.wire_both_roles()
    return rig


def pytest_collection_modifyitems(items):
    """The firmware's tests are the longest, so each worker starts with one of them at most."""
    long = [item for item in items if "test_the_locking_tests_pass" in item.name]
    short = [item for item in items if item not in long]
    # A worker is first dealt two tests.
    pairs = [item for pair in zip(long, short, strict=False) for item in pair]
    items[:] = pairs + [item for item in items if item not in pairs]
