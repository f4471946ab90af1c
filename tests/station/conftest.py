import pytest

from tests.station.ends import Socket


@pytest.fixture
def port(tmp_path):
    socket = Socket(tmp_path / "ttyUSB0").plug()
    yield socket
    socket.unplug()
