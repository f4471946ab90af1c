"""The board in Chromium, fed over ptys by way of a real `pulsebox listen`."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from datetime import datetime

import pytest
from playwright.sync_api import expect

from appliance.events import Alarm, KioskResult
from appliance.web.access import Access
from tests.station.ends import Cable, logged_rows
from tests.station.samples import HIGH
from tests.waiting import wait_for
from tests.ward.nurses import Board, Box
from tests.web.hands import go, press
from tests.web.test_sound import EAR

MEDIUM = Alarm("breathing_high", "medium", "Breathing high")
HIGH_TONES, MEDIUM_TONES, LOST_TONES = 10, 3, 2
MARKUP = "<img src=x>"


@pytest.fixture
def hear(page):
    page.add_init_script(EAR)
    return lambda *tones: wait_for(lambda: page.evaluate("tones()") == list(tones))


@pytest.fixture
def ward(tmp_path, page, hear):
    """Opens a board that listens to a box for each name."""
    with ExitStack() as stack:

        def open_ward(*beds, flags=("--stale", 60)):
            boxes = [
                stack.enter_context(Box(tmp_path / run, bed, run))
                for run, bed in zip("abc", beds, strict=False)
            ]
            board = stack.enter_context(Board(tmp_path, *(box.port.path for box in boxes), *flags))
            stack.callback(page.goto, "about:blank")
            page.goto(board.link)
            return board, *boxes

        yield open_ward


def tile(page, title):
    return page.locator(".tile", has=page.get_by_text(title, exact=True))


def listed(page):
    return page.locator("#alarms .what")


def test_alarms_are_shown_sounded_acknowledged_and_kept_in_the_bed_s_day(page, ward, hear):
    board, one, two = ward("Bed 1", MARKUP)
    expect(tile(page, "Bed 1").locator(".rate strong")).to_have_text(["72", "15"])
    expect(page.locator("#calm")).to_have_text("No alarms. In contact with 2 beds.")
    places = [each.bounding_box() for each in page.locator(".tile").all()]
    two.show(alarms=(MEDIUM,))
    hear(MEDIUM_TONES)
    one.show(131.0, alarms=(HIGH,))
    hear(HIGH_TONES)
    expect(listed(page)).to_have_text(["Bed 1 · Pulse high", f"{MARKUP} · Breathing high"])
    expect(tile(page, "Bed 1").locator(".state")).to_have_text("!!!Pulse high")
    expect(tile(page, "Bed 1").locator(".state")).to_have_css("background-color", "rgb(196, 22, 42)")
    assert [each.bounding_box()["x"] for each in page.locator(".tile").all()] == [
        each["x"] for each in places
    ]

    press(page, "Acknowledge: Bed 1 · Pulse high")
    hear(MEDIUM_TONES)
    press(page, "Acknowledge all")
    hear()
    expect(listed(page)).to_have_count(2)
    path = board.out / "acknowledgements.jsonl"
    first = json.loads(wait_for(lambda: path.exists() and path.read_text()).splitlines()[0])
    assert (first["bed"], first["alarm"], first["by"]) == ("Bed 1", "pulse_high", "127.0.0.1")
    assert datetime.fromisoformat(first["began"]) <= datetime.fromisoformat(first["time"])
    assert {line[:4] for line in one.port.received.splitlines()} == {b"ACK,"}  # nothing else reaches a box

    tile(page, "Bed 1").click()
    expect(page.locator("#day-alarms")).to_contain_text(re.compile(r"!!! Pulse high.*131, limit 120"))
    expect(page.locator("#day-alarms")).to_contain_text("Pulse high was acknowledged from 127.0.0.1")
    expect(page.locator("#pulse-chart .mean").first).to_be_attached()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert b",start,pulse_high,high," in download.value.path().read_bytes()


def test_a_silent_bed_and_one_that_never_reported_sound_until_they_are_dealt_with(page, ward, hear):
    _, box = ward("Bed 1", flags=("--stale", 3, "--expect", "Bed 2"))
    expect(tile(page, "Bed 1").locator(".pulse strong")).to_have_text("72")
    box.sending = False
    expect(tile(page, "Bed 1")).to_contain_text(re.compile(r"No contact.*Silent for \d+ s"))
    expect(tile(page, "Bed 1").locator(".rate strong")).to_have_text(["--", "--"])
    hear(MEDIUM_TONES)
    box.sending = True
    go(page, "Roster")
    expect(listed(page)).to_have_text(["Bed 2 · No contact"])
    press(page, "Retire Bed 2")
    press(page, "Retire")
    hear()


def test_twins_get_two_tiles_and_the_board_comes_back_from_a_restart_as_it_was(page, ward, hear, console):
    board, one, two = ward("pulsebox", "pulsebox")
    one.show(131.0, alarms=(HIGH,))
    two.show(64.0)
    expect(page.locator("#notices")).to_contain_text("More than one box is named “pulsebox”")
    expect(page.locator(".tile .tags")).to_have_text(["Name used twice"] * 2)
    expect(page.locator(".tile.high .pulse strong")).to_have_text("131")
    expect(page.locator(".tile:not(.high) .pulse strong")).to_have_text("64")
    go(page, "Roster")
    page.get_by_label("Label of pulsebox (2)").fill("Window")
    press(page, "Move pulsebox (2) earlier")
    expect(page.locator("#watched a")).to_have_text(["pulsebox (2)", "pulsebox"])
    go(page, "Board")
    one.show(80.0)
    expect(page.locator(".tile.over .words")).to_have_text("Was: Pulse high")
    hear()

    board.stop()
    expect(page.get_by_text("No connection to the station.")).to_be_visible()
    expect(page.locator(".tile .pulse strong")).to_have_text(["--", "--"])
    hear(LOST_TONES)
    board.start()
    hear()
    expect(page.locator(".tile .name")).to_have_text(["Window", "pulsebox"])
    expect(page.locator(".tile.over .pulse strong")).to_have_text("80")
    page.get_by_role("button", name="Seen").click()
    expect(page.locator("#calm")).to_be_visible()
    board.stop(signal.SIGKILL)
    runs = [{row["run"] for row in logged_rows(board.out, folder)} for folder in ("pulsebox", "pulsebox (2)")]
    assert sorted(runs, key=min) == [{"a" * 8}, {"b" * 8}]
    page.goto("about:blank")
    console.clear()  # the requests that failed


def test_a_wall_screen_sounds_but_cannot_acknowledge_and_says_when_it_is_shut_out(page, ward, hear, console):
    board, bed, kiosk = ward("Bed 1", "Lobby")
    kiosk.show(mode="kiosk", events=(KioskResult("outside_range", 118.0),))
    go(page, "Kiosks")
    expect(page.locator("#results td")).to_contain_text(["Lobby", "Outside range", "118 bpm"])
    go(page, "Access")
    page.get_by_label("Token name").fill("Wall")
    press(page, "Make token")
    expect(link := page.get_by_label("Address for a wall screen")).to_have_value(re.compile("token"))
    address = link.input_value()
    page.goto("about:blank")
    page.context.clear_cookies()
    page.goto(address)
    bed.show(131.0, alarms=(HIGH,))
    hear(HIGH_TONES)
    expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
    expect(page.get_by_role("link")).to_have_text(["Skip to the content"])
    Access(board.out).revoke_token("Wall")
    expect(page.get_by_text("This screen is signed out.")).to_be_visible()
    hear(LOST_TONES)
    press(page, "Mute")
    hear()
    page.goto("about:blank")
    console.clear()  # the requests that were refused


def test_a_box_of_release_0_1_is_watched_on_its_default_format(page, hear, released, tmp_path):
    script = """
import itertools, pathlib, sys, time, datetime
from tests.station.ends import running
from tests.station.samples import HIGH, alarm, snapshot
with running(pathlib.Path(sys.argv[1]), serial=dict(port=sys.argv[2])) as station:
    for t in itertools.count():
        now = datetime.datetime.now().astimezone()
        station.publish(snapshot(t, 131.0, alarms=(HIGH,), time=now) if t else alarm(t, time=now))
        time.sleep(1)
"""
    with Cable(tmp_path) as cable, Board(tmp_path, cable.logger.path) as board:
        page.goto(board.link)
        expect(page.locator(".tile .name")).to_have_text(f"No box on {cable.logger.path}")
        command = [sys.executable, "-c", script, tmp_path, cable.box.path]
        with subprocess.Popen(command, cwd=released, env=os.environ | {"PYTHONPATH": str(released)}) as box:
            try:
                expect(page.locator(".tile")).to_have_text(re.compile(r"Bed 4.*131.*15.*!!!Pulse high", re.S))
                hear(HIGH_TONES)
            finally:
                box.kill()
        page.goto("about:blank")
