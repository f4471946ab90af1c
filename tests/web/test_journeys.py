"""What a person does, in Chromium, with a real `pulsebox run --source demo`."""

import csv
import re
import signal
import subprocess

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.daemon.running import PULSEBOX, SMALL, Daemon, flags
from tests.station.broker import free_port
from tests.web.hands import go, press, setting

DEMO_PULSE = re.compile(r"^7[0-4]$")
INKED = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"


@pytest.fixture
def demo(tmp_path):
    port = free_port()  # named, so that it is the same after a restart
    with Daemon(tmp_path, "--source", "demo", "--port", str(port), *flags(SMALL)) as daemon:
        yield daemon


def follow_link(page, demo):
    page.goto(demo.until(lambda: re.search(r"http\S+code=\w+", demo.stdout))[0])


def forgive_lost_requests(console):
    """Chromium itself reports each request that fails."""
    console[:] = [error for error in console if "Failed to load resource: net::ERR_" not in error]


def test_from_the_first_sign_in_to_an_alarm_its_log_and_its_export(demo, page):
    reset = [*PULSEBOX, "password", "--state-dir", demo.state_dir]
    code = subprocess.run(reset, capture_output=True, text=True, check=True).stdout.strip()
    page.goto(demo.address)
    page.get_by_label("One-time code").focus()
    for text, key in ((code, "Tab"), ("correct horse", "Tab"), ("correct horse", "Enter")):
        page.keyboard.type(text)
        page.keyboard.press(key)
    page.get_by_role("link", name="Leave the guide").click()

    expect(page.locator("#pulse")).to_have_text(DEMO_PULSE)
    expect(page.locator("#simulated")).to_be_visible()
    page.wait_for_function(INKED, arg=page.get_by_role("img", name="ECG shape").element_handle())
    expect(page.locator("#preview")).to_be_hidden()
    press(page, "Show preview")
    expect(page.locator("#preview")).to_be_visible()

    go(page, "Settings")
    setting(page, "alarms.pulse_high_bpm").fill("60")
    setting(page, "alarms.delay_s").fill("0")
    press(page, "Save")
    expect(page.locator("#alarm-list")).to_contain_text("Pulse high")
    press(page, "Silence")
    expect(page.locator("#alarm-list")).to_contain_text("Silenced")

    go(page, "Logs")
    expect(page.locator("#records")).to_contain_text("Signed in from 127.0.0.1")
    page.get_by_role("searchbox").fill("pulse_high_bpm changed")
    expect(page.locator("#records li")).to_have_text([re.compile("from 120 to 60")])

    go(page, "History")
    page.get_by_text("1 hour").click()
    expect(page.locator("#events")).to_contain_text("Pulse high")
    with page.expect_download() as download:
        page.get_by_role("link", name="Readings CSV").click()
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert float([row["pulse_bpm"] for row in rows if row["pulse_bpm"]][-1]) == pytest.approx(72, abs=3)
    assert {row["simulated"] for row in rows} == {"true"}

    press(page, "Sign out")
    page.get_by_label("Password").fill("correct horse")
    press(page, "Sign in")
    expect(page.locator("#status")).to_be_visible()


def test_a_setting_is_rejected_then_takes_effect_and_survives_a_restart(demo, page, console):
    follow_link(page, demo)
    go(page, "Settings")
    setting(page, "bed").fill("Bed 4")
    pulse = setting(page, "camera.demo_pulse_bpm")
    pulse.fill("ninety")
    press(page, "Save")
    expect(pulse).to_have_accessible_description(re.compile("Must be a number"))
    expect(pulse).to_be_focused()
    expect(pulse).to_have_value("ninety")
    assert demo.api("settings")["bed"] != "Bed 4"

    pulse.fill("96")
    press(page, "Save")
    expect(page.locator("#bed-name")).to_have_text("Bed 4")
    go(page, "Live")
    expect(page.locator("#pulse")).to_have_text(re.compile(r"^9[4-8]$"))

    demo.stop(signal.SIGKILL)
    expect(page.get_by_text("No connection to the box")).to_be_visible()
    expect(page.locator("#pulse")).to_have_text("--")
    page.wait_for_function(f"canvas => !({INKED})(canvas)", arg=page.locator("canvas").first.element_handle())

    demo.start()
    expect(page.locator("#pulse")).to_have_text(re.compile(r"^9[4-8]$"))
    expect(page.get_by_text("No connection to the box")).to_be_hidden()
    forgive_lost_requests(console)


def test_a_kiosk_visit_on_a_screen_with_a_view_only_token(demo, page):
    demo.change({"mode": "kiosk"})
    follow_link(page, demo)
    go(page, "Access")
    page.get_by_label("Token name").fill("Lobby")
    press(page, "Make token")
    expect(page.get_by_role("button", name="Revoke Lobby")).to_be_visible()
    address = page.get_by_label("Address for a kiosk screen").input_value()
    press(page, "Sign out")
    page.wait_for_url("**/login")

    page.goto(address)
    expect(page.get_by_role("heading")).to_have_text(re.compile("Within range"))
    expect(page.locator("#pulse")).to_have_text(DEMO_PULSE)
    picture = cv2.imdecode(np.frombuffer(page.locator("#qr").screenshot(), np.uint8), cv2.IMREAD_GRAYSCALE)
    text = cv2.QRCodeDetector().detectAndDecode(picture)[0]
    assert f"Pulse {page.locator('#pulse').inner_text()} bpm" in text
    assert "simulated" in text.lower()
