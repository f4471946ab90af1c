"""Each page in Chromium, in states that the test sets."""

import re
from dataclasses import replace

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from appliance.errors import Fault
from appliance.events import Check, KioskResult, KioskView, Limits
from appliance.readings import WAVE_HZ, Box, Frame, Presence, Status, Subject, Waves
from appliance.sources.simulator import Scene, render
from appliance.web.pages import PAGES
from tests.care.seconds import reading
from tests.history.records import END, HIGH, START, Run
from tests.waiting import wait_for
from tests.web.hands import press, setting

MARKUP = "<img src=x><script>alert(1)</script>" + "x" * 28


def test_every_page_fits_a_phone_keeps_names_as_text_and_loads_only_from_the_box(page, visit, box, server):
    box.settings.change({"bed": MARKUP})
    box.show(bed=MARKUP, simulated=True, notices=(Fault("", MARKUP),), alarms=(replace(HIGH, detail=MARKUP),))
    box.findings = [Check("Camera", "failed", MARKUP, MARKUP)]
    (box.state_dir / "1.log").write_text(f"2026-01-01T10:00:00+00:00 ERROR {MARKUP}\n")
    filled = {"/logs": "#records", "/health": "#checks"}
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    page.set_viewport_size({"width": 340, "height": 640})
    for path in (*PAGES, "/guide"):
        visit(path)
        for where in ("#bed-name", "#alarm-list", filled.get(path, "#notices")):
            expect(page.locator(where)).to_contain_text(MARKUP)
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, path
        ids = page.evaluate("[...document.querySelectorAll('[id]')].map((node) => node.id)")
        assert len(ids) == len(set(ids)), path
    assert all(address.startswith(server.address) for address in addresses)


def test_the_theme_follows_the_system_until_one_is_chosen(page, visit):
    page.emulate_media(color_scheme="dark")
    visit("/health")
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    press(page, "Dark theme")
    page.reload()
    expect(page.locator("html")).to_have_css("color-scheme", "light")


def test_an_unverified_number_is_marked_and_no_number_has_its_remedy(page, visit, box):
    box.show(reading=replace(reading(81.0, verified=False), method="count"))
    visit("/")
    expect(page.locator("#pulse")).to_have_text("81")
    expect(page.get_by_text("Unverified")).to_be_visible()
    box.show(reading=reading(status=Status.TOO_DARK))
    expect(page.locator("#pulse")).to_have_text("--")
    expect(page.get_by_text("Add light")).to_be_visible()
    expect(page.get_by_text("Unverified")).to_be_hidden()


def test_numbers_go_within_three_seconds_of_a_connection_that_hangs(page, visit):
    page.clock.install(time=0)
    page.clock.pause_at(1)
    visit("/")
    expect(page.locator("#pulse")).to_have_text("72")
    page.evaluate("() => { window.fetch = () => new Promise(() => {}); }")
    page.clock.run_for(3000)
    assert page.locator("#pulse, #breathing").all_inner_texts() == ["--", "--"]


def test_the_preview_waits_to_be_asked_for_and_flushes_the_face_on_a_beat(page, visit, box):
    box.seen = Frame(0, "grey", (np.zeros((360, 480), np.uint8),)), Subject(Box(140, 80, 200, 200))
    flat = np.zeros(12 * WAVE_HZ)
    asked = []
    page.on("request", lambda request: "preview.jpg" in request.url and asked.append(request))
    visit("/")
    expect(page.locator("#pulse")).to_have_text("72")
    assert not asked
    press(page, "Show preview")
    expect(page.locator("#preview")).to_be_visible()
    red = "document.getElementById('preview').getContext('2d').getImageData(240, 180, 1, 1).data[0]"
    assert page.evaluate(red) == 0
    page.get_by_label("Flush on each beat").check()
    page.evaluate(f"(function watch() {{ window.flushed ||= {red} > 0; requestAnimationFrame(watch); }})()")
    box.show(waves=Waves(100, flat, flat, flat, beats_s=(111.0, 111.5, 111.9)))
    wait_for(lambda: page.evaluate("window.flushed"))


def light(page):
    """The screen's mean light in each colour, from 0 to 1."""
    picture = cv2.imdecode(np.frombuffer(page.screenshot(), np.uint8), cv2.IMREAD_COLOR)
    return ((picture / 255) ** 2.2).mean(axis=(0, 1))


def test_an_alarm_moves_without_changing_the_light_that_falls_on_the_face(page, visit, box):
    box.show(alarms=(HIGH,))
    page.emulate_media(color_scheme="dark")
    visit("/access")
    expect(page.locator(".marks")).to_be_visible()
    seen = []
    for ms in (0, 400):
        page.evaluate("ms => document.getAnimations().forEach((a) => (a.pause(), (a.currentTime = ms)))", ms)
        seen.append((page.locator(".marks").bounding_box(), light(page)))
    (here, before), (there, after) = seen
    assert here != there
    assert after == pytest.approx(before, rel=1e-4)  # a pulse is about 3e-3 of the skin's light


def test_the_kiosks_light_neither_flashes_nor_rises_in_steps(page, visit, box):
    box.show(alarms=(HIGH,), kiosk=KioskView("measuring", "Measuring", "Hold still", 0.5))
    page.emulate_media(reduced_motion="reduce")
    visit("/kiosk")
    expect(page.get_by_role("heading")).to_have_text("Measuring")
    assert not page.evaluate("document.getAnimations().some((each) => each instanceof CSSAnimation)")
    expect(page.locator("#progress")).to_have_css("transition-duration", "1.5s")


def test_alarms_do_not_cover_the_section_that_was_asked_for(page, visit, box):
    box.show(alarms=(HIGH,) * 3)
    visit("/settings#buzzer")
    expect(page.locator(".alarm")).to_have_count(3)
    expect(page.locator('[name="buzzer.pin"]')).to_be_visible()
    bar, section = (page.locator(name).bounding_box() for name in ("#alarm-bar", "#buzzer"))
    assert section["y"] >= bar["y"] + bar["height"]


def test_standby_asks_first(page, visit, box):
    visit("/")
    press(page, "Standby")
    assert not box.snapshot().standby
    press(page, "Enter standby")
    expect(page.locator("#status")).to_have_text("Standby")
    press(page, "End standby")
    expect(page.locator("#status")).to_have_text("Measuring")


def test_the_chart_has_gaps_and_marks_and_erasing_asks_first(page, visit, box):
    run = Run(box.history, ago_s=3000).record(70, 100).record(None, 100).record(80, 30, verified=False)
    run.wait(500).record(150, events=(START,)).record(150, 100).record(72, events=(END,))
    visit("/history")
    page.get_by_text("1 hour").click()
    chart = page.locator("#pulse-chart")
    expect(chart.locator(".mean")).to_have_count(3)
    expect(chart.locator(".alarm-mark")).to_be_visible()
    expect(page.get_by_text("holds unverified numbers")).to_be_visible()
    chart.locator("svg").press("ArrowLeft")
    chart.locator("svg").press("ArrowLeft")
    expect(chart.locator("output")).to_contain_text("150 (150 to 150)")
    press(page, "Erase history")
    press(page, "Cancel")
    assert list(box.history.readings(3600))
    press(page, "Erase history")
    press(page, "Erase")
    expect(chart.locator("output")).to_have_text("No readings in this span")


def test_a_test_button_saves_first_and_a_backup_can_be_restored(page, visit, box):
    visit("/settings")
    page.get_by_role("heading", name="Backup").click()
    with page.expect_download() as backup:
        page.get_by_role("link", name="Download backup").click()
    setting(page, "measuring.method").select_option("ica")
    page.get_by_role("searchbox").fill("buzzer")
    press(page, "Test buzzer")
    expect(page.get_by_text("The buzzer works.")).to_be_visible()
    assert box.settings.current.measuring.method == "ica"
    page.locator("#restore-file").set_input_files(backup.value.path())
    press(page, "Restore")
    page.get_by_role("searchbox").fill("backup")
    expect(page.get_by_text("Restored, with 1 setting changed.")).to_be_visible()
    expect(page.locator('[name="measuring.method"]')).to_have_value("adaptive")


def test_a_secret_stays_until_it_is_cleared(page, visit, box):
    box.settings.change({"mqtt.username": "box", "mqtt.password": "the-secret"})
    visit("/settings")
    setting(page, "mqtt.username").fill("other")
    press(page, "Save")
    expect(page.locator("#save-bar")).to_be_hidden()
    assert box.settings.current.mqtt.password == "the-secret"
    setting(page, "mqtt.password")
    press(page, "Clear")
    press(page, "Save")
    expect(page.locator("#save-bar")).to_be_hidden()
    assert box.settings.current.mqtt.password == ""


def test_a_password_is_chosen_and_a_token_revoked(page, visit, access):
    access.add_token("Old lobby")
    visit("/access")
    page.get_by_label("New password").fill("correct horse")
    page.get_by_label("Type it again").fill("correct horse")
    press(page, "Set password")
    expect(page.get_by_text("The password is set.")).to_be_visible()
    press(page, "Revoke Old lobby")
    press(page, "Revoke")
    expect(page.locator("#tokens li")).to_have_count(0)
    assert (access.is_password("correct horse"), access.tokens()) == (True, [])


def test_a_kiosk_result_is_wiped_when_the_person_leaves(page, visit, box):
    result = KioskResult("outside_range", 113.0, 21.0)
    box.show(kiosk=KioskView("result", "Outside range", "Range 50-100", 1, result, "Pulse 113"))
    visit("/kiosk")
    expect(page.locator("#pulse")).to_have_text("113")
    box.show(kiosk=KioskView("inviting", "Check your pulse"))
    expect(page.get_by_role("heading")).to_have_text("Check your pulse")
    expect(page.locator("main")).not_to_contain_text(re.compile(r"\d"))
    expect(page.locator("#qr")).to_be_hidden()


def test_more_live_tabs_than_a_browser_has_connections_leave_settings_working(page, visit, box, server):
    latest = box.snapshot
    box.snapshot = lambda: box.show() or latest()  # a page asks four times as often for one that is overdue
    tabs = [page.context.new_page() for _ in range(7)]
    for tab in tabs:
        tab.add_init_script(
            "window.requestAnimationFrame = () => {}"
        )  # seven sets of traces are slow to draw
        tab.set_viewport_size({"width": 200, "height": 200})
        tab.goto(server.address)
        expect(tab.locator("#pulse")).to_have_text("72")
    visit("/settings")
    setting(page, "bed").fill("Bed 4")
    press(page, "Save")
    wait_for(lambda: box.settings.current.bed == "Bed 4")
    for tab in tabs:
        tab.close()


def test_two_taps_mark_the_bed_and_it_can_be_cleared(page, visit, box):
    box.seen = next(iter(render(Scene(width=320, height=240)))), None
    visit("/")
    press(page, "Mark the bed")
    picture = page.locator("#preview")
    expect(picture).to_be_visible()
    size = picture.bounding_box()
    scale = min(size["width"] / 320, size["height"] / 240)
    for x, y in [(0.75, 0.9), (0.25, 0.3)]:
        across, down = (x - 0.5) * 320 * scale, (y - 0.5) * 240 * scale
        picture.click(position={"x": size["width"] / 2 + across, "y": size["height"] / 2 + down})
    marked = wait_for(lambda: box.settings.current.measuring.bed)
    assert [float(share) for share in marked.split(",")] == pytest.approx([0.25, 0.3, 0.5, 0.6], abs=0.011)
    press(page, "Clear the mark")
    wait_for(lambda: not box.settings.current.measuring.bed)


def test_live_shows_the_limits_presence_and_whether_the_box_is_on_watch(page, visit, box):
    box.show(armed=False)
    visit("/")
    expect(page.locator("#watch")).to_have_text("Not on watch")
    expect(page.get_by_text("not a medical device")).to_have_count(1)
    moving = replace(reading(135.0), presence=Presence.MOVING)
    box.show(reading=moving, armed=True, limits={"pulse_bpm": Limits(None, 120)}, alarms=(HIGH,))
    expect(page.locator("#watch")).to_have_text("On watch")
    expect(page.locator("#presence")).to_have_text("Moving")
    expect(page.locator("#pulse-limits")).to_have_text("Limit 120, no low one")
    expect(page.locator("#pulse")).to_have_css("background-color", "rgb(196, 22, 42)")


def test_live_shows_the_rhythm_and_its_variability_only_when_they_are_known(page, visit, box):
    found = page.locator("#irregular, #sdnn")
    box.show(reading=replace(reading(72.0), irregular=False, sdnn_ms=41.6))
    visit("/")
    expect(found).to_have_text(["Regular pulse", "42 ms"])
    alarm = replace(HIGH, kind="irregular_pulse", priority="medium")
    box.show(reading=replace(reading(72.0), irregular=True), alarms=(alarm,))
    expect(found).to_have_text(["Irregular pulse", "--"])
    expect(found.first).to_have_css("background-color", "rgb(255, 210, 63)")
    box.show(reading=reading(72.0))
    expect(found).to_have_text(["--", "--"])
