import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from appliance.settings.schema import ENTRIES, flatten
from appliance.web import devices

FILES_AND_URLS = [
    ("camera.source", "/home/pi/private.mp4"),
    ("camera.source", "rtsp://camera.test/"),
    ("camera.source", "/dev/video0/../../home/pi/private.mp4"),
    ("serial.port", "/home/pi/notes.txt"),
    ("serial.port", "loop://"),
    ("display.device", "/home/pi/notes.txt"),
    ("display.device", "loop://"),
    ("display.path", "/home/pi/notes.txt"),
    ("measuring.face_model", "/home/pi/notes.txt"),
    ("mqtt.ca_file", "/home/pi/notes.txt"),
    ("web.certificate", "/home/pi/notes.txt"),
]


def change(api, values):
    return api.patch("/api/v1/settings", json=values)


def restore(api, text):
    return api.post("/api/v1/settings/restore", data=text)


def test_the_form_has_every_setting(api):
    form = api.get("/settings").text
    assert [key for key in ENTRIES if f'name="{key}"' not in form] == []


def test_a_change_is_saved_and_named(api, box):
    answer = change(api, {"alarms.delay_s": "5", "mode": "bedside"}).json
    assert answer["changed"] == ["alarms.delay_s"]
    assert box.settings.current.alarms.delay_s == 5


def test_every_error_is_given_at_once_and_nothing_is_saved(api, box):
    answer = change(api, {"bed": "New", "alarms.delay_s": "soon", "alarms.dealy_s": 1, "serial.port": "/x"})
    assert answer.status_code == 422
    assert set(answer.json["fields"]) == {"alarms.delay_s", "alarms.dealy_s", "serial.port"}
    assert not box.settings.path.exists()


@pytest.mark.parametrize(("key", "value"), FILES_AND_URLS)
def test_neither_the_page_nor_a_backup_can_name_a_file_or_a_url(api, box, key, value):
    assert key in change(api, {key: value}).json["fields"]
    restore(api, f'{key} = "{value}"')
    assert flatten(box.settings.current)[key] == ENTRIES[key].default


def test_a_detected_device_is_offered_and_can_be_kept_once_unplugged(api, box, monkeypatch):
    plugged_in = {"/dev/ttyUSB7": "A <USB> lead"}
    monkeypatch.setitem(devices.DETECTORS, "ports", lambda: plugged_in)
    assert '"/dev/ttyUSB7" >A &lt;USB&gt; lead' in api.get("/settings").text
    assert change(api, {"serial.port": "/dev/ttyUSB7"}).json["changed"] == ["serial.port"]
    plugged_in.clear()
    assert change(api, {"serial.port": "/dev/ttyUSB7", "bed": "New"}).json["changed"] == ["bed"]


def test_a_backup_brings_back_all_but_secrets(api, box):
    change(api, {"bed": "Zoë's", "mqtt.username": "box", "mqtt.password": "first secret"})
    backup = api.get("/api/v1/settings/backup").data
    change(api, {"bed": "Other", "alarms.delay_s": 1, "mqtt.password": "second secret"})
    assert restore(api, backup).json["changed"] == ["bed", "alarms.delay_s"]
    assert (box.settings.current.bed, box.settings.current.mqtt.password) == ("Zoë's", "second secret")


def test_a_restore_says_which_device_it_left_alone(api, box):
    answer = restore(api, 'bed = "New"\n[serial]\nport = "/dev/ttyUSB99"').json
    assert (answer["changed"], list(answer["skipped"])) == (["bed"], ["serial.port"])


@pytest.mark.parametrize(
    "data", [b"", b"\x89PNG\r\n", b"bed = ", b"colour = 1", b"format_version = 99\nbed = 'a'"]
)
def test_a_file_that_is_no_backup_changes_nothing(api, box, data):
    assert restore(api, data).status_code == 422
    assert not box.settings.path.exists()


@pytest.mark.parametrize("path", ["/settings", "/api/v1/settings", "/api/v1/settings/backup"])
def test_a_secret_is_never_shown(api, path):
    change(api, {"mqtt.username": "the-user", "mqtt.password": "the-secret"})
    text = api.get(path).text
    assert "the-user" in text
    assert "the-secret" not in text


def test_a_broken_file_is_not_overwritten(api, box):
    box.settings.path.write_text("bed = ")
    assert "Not saved" in change(api, {"bed": "New"}).json["error"]
    assert box.settings.path.read_text() == "bed = "


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.dictionaries(
        st.sampled_from(list(ENTRIES)) | st.text(max_size=5),
        st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.lists(st.integers()),
        max_size=3,
    )
)
def test_any_change_is_saved_or_refused_with_a_reason(api, values):
    answer = change(api, values)
    assert answer.status_code == 200 or (answer.status_code in (400, 422) and answer.json["error"])
    assert api.get("/settings").status_code == 200
