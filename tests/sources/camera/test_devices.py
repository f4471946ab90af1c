import pytest

from appliance.sources.camera import devices


def test_a_pis_many_video_devices_come_down_to_its_cameras_under_lasting_names(tmp_path, monkeypatch):
    def add(node, name, bus, index=0, link=None):
        folder = tmp_path / "class" / node
        (folder / "device").mkdir(parents=True)
        (folder / "name").write_text(f"{name}\n")
        (folder / "index").write_text(f"{index}\n")
        (folder / "device/subsystem").symlink_to(tmp_path / "bus" / bus)
        if link:
            (tmp_path / "v4l" / link).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "v4l" / link).symlink_to(f"../../{node}")

    add("video0", "unicam-image", "platform")
    add("v4l-subdev0", "dw9807 10-000c", "i2c")
    add("v4l-subdev1", "imx708 10-001a", "i2c")
    add("video10", "Other", "usb")
    add("video2", "C270", "usb", link="by-id/usb-C270-video-index0")
    add("video3", "C270", "usb", index=1, link="by-id/usb-C270-video-index1")
    add("video4", "C270", "usb", link="by-path/usb-0:1.2-video-index0")
    monkeypatch.setattr(devices, "_NODES", tmp_path / "class")
    monkeypatch.setattr(devices, "_DEV", tmp_path)
    assert list(devices.detected_cameras().items()) == [
        ("picamera", "Pi camera imx708"),
        (f"{tmp_path}/v4l/by-id/usb-C270-video-index0", "Webcam C270"),
        (f"{tmp_path}/v4l/by-path/usb-0:1.2-video-index0", "Webcam C270"),
        (f"{tmp_path}/video10", "Webcam Other"),
    ]


@pytest.mark.parametrize(
    ("source", "device"),
    [
        ("2", "/dev/video2"),
        ("/dev/v4l/by-id/unplugged", "/dev/v4l/by-id/unplugged"),
        ("/dev/shm/missing.mp4", None),
        ("2.mp4", None),
        ("nul\0", None),
        (__file__, None),
    ],
)
def test_a_device_is_told_from_a_file(source, device):
    assert devices.webcam_device(source) == device
