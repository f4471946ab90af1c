"""History in Chromium, for a reader whose clock says that it is early afternoon."""

import csv
import re
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from appliance.alarm_kinds import ALARM_KINDS
from appliance.events import Alarm, AlarmEvent, KioskResult, WatchEvent
from appliance.readings import Presence
from tests.history.records import END, START, Run
from tests.web.hands import press

ZONE = f"Etc/GMT{(datetime.now(UTC).hour - 14 + 12) % 24 - 12:+d}"
HOUR_S = 3600
IN_BED = {"presence": Presence.IN_BED, "breathing": 14.0, "irregular": False, "sdnn_ms": 42.0}
LOST = Alarm("no_reading", "medium", "No reading", "Too dark")


@pytest.fixture
def visit(visit, page):
    page.context.new_cdp_session(page).send("Emulation.setTimezoneOverride", {"timezoneId": ZONE})
    return visit


def at(hour):
    """Unix time, in hours from last midnight."""
    return datetime.now(ZoneInfo(ZONE)).replace(hour=0, minute=0, second=0).timestamp() + hour * HOUR_S


@pytest.fixture
def night(box, monkeypatch):
    """Forty minutes in bed from 01:00, with a spike of two seconds at 01:10."""
    monkeypatch.setattr("appliance.history.recorder.EVENT_WAIT_S", 0)
    run = Run(box.history, ago_s=0)
    run.wall_s = int(at(1)) - 1
    run.record(60, 600, **IN_BED).record(150, events=(START,), **IN_BED).record(150, **IN_BED)
    run.record(60, events=(END,), **IN_BED).record(66, 597, **IN_BED)
    run.record(None, 60, presence=Presence.MOVING).record(66, 540, **IN_BED | {"irregular": True})
    run.record(None, events=(AlarmEvent("start", LOST),), presence=Presence.IN_BED)
    run.record(None, 599, presence=Presence.IN_BED)
    standby = (WatchEvent("standby", "start", "Standby"),)
    run.record(None, events=(AlarmEvent("end", LOST),), watch_events=standby).record(None, 300)
    box.history.flush()
    return run


def tile(page, label):
    return page.locator("#tiles > div").filter(has=page.locator("dt", has_text=label))


def test_it_opens_on_last_night_and_a_spike_shows_on_a_phone(page, visit, night):
    page.set_viewport_size({"width": 360, "height": 700})
    visit("/history")
    expect(page.locator("#summary h2")).to_have_text(re.compile("Last night .* 20:00 to .* 10:00"))
    for label, words in {
        "Time in bed": "40 min",
        "Pulse, usually": "60 to 66 bpm.*Lowest 60, highest 150.*Measured 72%",
        "Breathing": "14 /min",
        "Variability": "42 ms",
        "Irregular pulse": "9 min.*Of 29 min",
        "Restless": "1.*At 01:20",
        "Standby": "5 min",
        "Not recorded": "13 h 14 min",
    }.items():
        expect(tile(page, label)).to_contain_text(re.compile(words))
    expect(page.locator("#person-alarms li")).to_have_text(["High Pulse high once, for 2 s"])
    expect(page.locator("#technical-alarms li")).to_have_text(["Medium No reading once, for 10 min"])
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    # The line of 140 bpm is crossed by the spike alone, which must be at least a pixel wide there.
    inked = page.locator("#pulse-chart svg").evaluate(
        """(svg) => {
          const label = [...svg.querySelectorAll("text")].find((text) => text.textContent === "140");
          const points = [...Array(3600).keys()].map((x) => new DOMPoint(x / 10, label.getAttribute("y")));
          const spread = svg.querySelector(".spread");
          return points.filter((point) => spread.isPointInStroke(point)).length / 10;
        }"""
    )
    assert 1 <= inked < 5


def test_a_range_a_drag_and_the_buttons_choose_what_is_shown_and_exported(page, visit, night):
    visit("/history")
    span = page.locator("#summary-span")
    expect(span).to_contain_text("20:00")
    today = datetime.now(ZoneInfo(ZONE)).date()
    page.get_by_label("From").fill(f"{today}T01:00")
    page.get_by_label("To", exact=True).fill(f"{today}T00:40")
    press(page, "Show")
    expect(page.locator("#toast")).to_contain_text("before To")
    page.get_by_label("To", exact=True).fill(f"{today}T01:40")
    press(page, "Show")
    for button, ends in [
        (None, "01:00 .* 01:40"),
        ("Zoom in", "01:10 .* 01:30"),
        ("Earlier", "00:50 .* 01:10"),
        ("Zoom out", "00:40 .* 01:20"),
        ("Later", "01:20 .* 02:00"),
    ]:
        if button:
            press(page, button)
        expect(span).to_have_text(re.compile(ends))
    expect(tile(page, "Pulse, usually")).to_contain_text("highest 66")

    svg = page.locator("#pulse-chart svg")
    width = svg.bounding_box()["width"]
    ends = [{"x": 32 + (width - 38) * minute / 40, "y": 80} for minute in (2.5, 7.5)]
    svg.drag_to(svg, source_position=ends[0], target_position=ends[1])
    expect(span).to_have_text(re.compile("01:22 .* 01:27"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Readings CSV").click()
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert (len(rows), {row["pulse_bpm"] for row in rows}) == (pytest.approx(300, abs=10), {"66.0"})


def test_a_night_with_every_alarm_prints_on_one_page(page, visit, night):
    alarms = [Alarm(kind.key, kind.priority, kind.words) for kind in ALARM_KINDS.values()]
    for alarm in alarms + [replace(alarm, priority="low") for alarm in alarms if alarm.declared.technical]:
        night.record(events=(AlarmEvent("start", alarm),)).record(events=(AlarmEvent("end", alarm),))
    page.set_viewport_size({"width": 360, "height": 700})
    visit("/history")
    expect(page.locator("#printed-note")).to_contain_text("The newest of")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_a_new_box_says_that_it_has_no_night_and_offers_the_last_hour(page, visit, box):
    Run(box.history, ago_s=600).record(72, 60, simulated=True)
    visit("/history")
    press(page, "Show the last hour")
    expect(tile(page, "Pulse, usually")).to_contain_text("72 bpm")
    expect(page.get_by_text("Holds simulated numbers")).to_be_visible()
    expect(page.locator("#sdnn-chart")).to_be_hidden()


def test_a_kiosk_opens_on_its_day_of_results(page, visit, box):
    box.settings.change({"mode": "kiosk"})
    Run(box.history, ago_s=600).record(events=(KioskResult("within_range", 88, irregular=True),))
    visit("/history")
    expect(page.locator("#events")).to_contain_text("88 bpm, irregular pulse")
    expect(page.locator("#figures")).to_be_hidden()
