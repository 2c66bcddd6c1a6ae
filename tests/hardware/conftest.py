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
