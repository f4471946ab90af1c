"""The first-start guide in Chromium, at the size of a phone."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from appliance.readings import Box, Frame, Status, Subject
from appliance.web.access import Access
from appliance.web.guide import AGES
from tests.care.seconds import reading
from tests.daemon.running import SMALL, Daemon, flags
from tests.web.hands import go, press

PHONE = {"width": 360, "height": 740}


def on_to(page, heading):
    press(page, "Next")
    expect(page.get_by_role("heading", name=heading)).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.fixture
def guide(page, visit):
    page.set_viewport_size(PHONE)
    visit("/guide")


def test_from_the_first_sign_in_through_the_guide_to_a_reading(page, tmp_path):
    page.set_viewport_size(PHONE)
    page.context.new_cdp_session(page).send("Emulation.setTimezoneOverride", {"timezoneId": "Asia/Kolkata"})
    screen = {"display.driver": "png", "display.path": tmp_path / "screen.png"}
    with Daemon(tmp_path, "--source", "demo", *flags(SMALL | screen)) as box:
        page.goto(box.address)
        page.get_by_label("One-time code").fill(Access(box.state_dir).reset())
        page.get_by_label("Choose a password").fill("correct horse")
        page.get_by_label("Type it again").fill("correct horse")
        press(page, "Sign in")
        expect(page.get_by_role("button", name="Bedside")).to_have_attribute("aria-pressed", "true")

        on_to(page, "Name, language and time zone")
        page.get_by_label("Name", exact=True).fill("Ada's room")
        page.get_by_label("Language").select_option("fr")
        expect(page.get_by_label("Time zone")).to_have_value(re.compile("Asia/(Kolkata|Calcutta)"))
        on_to(page, "Aim the camera")
        expect(page.locator("#preview")).to_be_visible()
        expect(page.get_by_text("The light is good.")).to_be_visible()
        on_to(page, "Test the box's screen")
        press(page, "Test display")
        expect(page.get_by_text("should show a test message")).to_be_visible()
        on_to(page, "Who is watched?")
        page.get_by_role("button", name="Child").click()
        on_to(page, "How will alarms be heard?")
        on_to(page, "A first reading")
        expect(page.locator("#pulse")).to_have_text(re.compile(r"^7[0-4]$"))
        expect(page.locator("#verdict")).to_contain_text("simulated pulse")
        press(page, "Finish")

        expect(page.locator("#pulse-limits")).to_have_text("Limits 55 to 150")
        expect(page.locator("#bed-name")).to_have_text("Ada's room")
        assert box.api("settings")["language"] == "fr"
        assert box.api("reading")["time"].endswith("+05:30")
        go(page, "Settings")
        page.get_by_role("link", name="Run the guide").click()
        expect(page.get_by_text("Step 1 of 7")).to_be_visible()
        page.goto("about:blank")


def test_the_advice_follows_the_distance_and_the_light(page, guide, box):
    def face_at(*place):
        box.seen = Frame(0, "grey", (np.zeros((360, 480), np.uint8),)), Subject(Box(*place))

    face_at(190, 80, 100, 100)
    on_to(page, "Name")
    on_to(page, "Aim")
    advice = page.locator(".advice")
    expect(advice).to_contain_text("The distance is good.")
    for place, words in [((100, 20, 280, 280), "Too close"), ((0, 80, 100, 100), "at the edge")]:
        face_at(*place)
        expect(advice).to_contain_text(words)
    for status, words in [(Status.TOO_FAR, "closer"), (Status.TOO_DARK, "Add"), (Status.NO_CAMERA, "cable")]:
        box.show(reading=reading(status=status))
        expect(advice).to_contain_text(words)


def test_a_kiosk_has_its_own_steps_and_nothing_goes_on_past_an_error_or_without_a_reading(page, guide, box):
    box.show(reading=reading(status=Status.NO_FACE))
    page.get_by_role("button", name="Kiosk").click()
    on_to(page, "Name")
    page.get_by_label("Name", exact=True).fill("")
    press(page, "Next")
    expect(page.get_by_text("Must have at least 1 character.")).to_be_visible()
    press(page, "Back")
    expect(page.get_by_text("Step 1 of 6")).to_be_visible()
    for heading in ("Name", "Aim", "screen", "What is a visitor told?", "A first reading"):
        on_to(page, heading)
    assert box.settings.current.mode == "kiosk"
    expect(page.locator("#verdict")).to_have_text("No face. Face the camera.")
    expect(page.get_by_role("button", name="Finish")).to_be_disabled()


@pytest.mark.parametrize("age", AGES, ids=lambda age: age.name)
def test_each_ages_limits_can_be_saved_and_reached(api, box, age):
    assert api.patch("/api/v1/settings", json=age.limits).status_code == 200
    assert all(limits.low and limits.high for limits in box.settings.current.alarms.limits().values())


def test_only_the_first_sign_in_leads_to_the_guide(app, access):
    def lands_on():
        return app.test_client().get(f"/login?code={access.link_code}").location

    assert [lands_on(), lands_on()] == ["/guide", "/"]
    access.reset()
    assert lands_on() == "/"
