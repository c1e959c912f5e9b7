import pytest

pytest.register_assert_rewrite("harness")

from harness import Rig  # noqa: E402
from standins import ArduCopter, Px4  # noqa: E402


def checked_rig(folder, kind):
    """Whatever else a test is about, the bridge must commit no offence in it."""
    rig = Rig(folder, kind)
    yield rig
    rig.close()
    assert [offence for vehicle in rig.vehicles for offence in vehicle.offences] == []


@pytest.fixture(params=[ArduCopter, Px4], ids=["arducopter", "px4"])
def rig(request, tmp_path):
    """Runs a test with each autopilot."""
    yield from checked_rig(tmp_path, request.param)


@pytest.fixture
def arducopter(tmp_path):
    yield from checked_rig(tmp_path, ArduCopter)


@pytest.fixture
def px4(tmp_path):
    yield from checked_rig(tmp_path, Px4)
