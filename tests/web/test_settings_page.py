"""Settings in Chromium: what comes first, the search, and the power buttons."""

from playwright.sync_api import expect

from tests.waiting import wait_for
from tests.web.hands import press, setting


def in_view(page):
    return page.locator("#settings [name]").evaluate_all(
        "all => all.filter((each) => each.checkVisibility()).map((each) => each.name)"
    )


def test_the_few_that_matter_for_the_use_come_first_and_the_rest_is_folded(page, visit):
    page.set_viewport_size({"width": 390, "height": 844})
    visit("/settings")
    assert in_view(page)[:2] == ["alarms.pulse_low_bpm", "alarms.pulse_high_bpm"]
    assert len(in_view(page)) <= 8
    assert page.evaluate("document.documentElement.scrollHeight") < 3000
    page.get_by_role("heading", name="General").click()
    page.get_by_label("Use", exact=True).select_option("kiosk")
    with page.expect_event("load"):
        press(page, "Save")
    assert in_view(page)[0] == "kiosk.pulse_low_bpm"
    assert not any(key.startswith("alarms.") for key in in_view(page))


def test_the_search_finds_by_any_words_and_a_hidden_error_is_brought_into_view(page, visit):
    visit("/settings")
    first = in_view(page)
    search = page.get_by_role("searchbox")
    search.fill("FLICKER lamps")
    assert in_view(page) == ["camera.mains_hz"]
    search.fill("zebra")
    expect(page.get_by_text("No setting has those words.")).to_be_visible()
    search.fill("")
    assert in_view(page) == first
    setting(page, "history.keep_days").fill("many")
    setting(page, "camera.fps").fill("20")
    press(page, "Save")
    expect(page.locator('[name="history.keep_days"]')).to_be_focused()


def test_a_link_to_a_section_unfolds_it(page, visit):
    visit("/settings#measuring")
    assert "measuring.method" in in_view(page)


def test_shutting_down_asks_first_and_only_an_installed_box_offers_it(page, visit, tmp_path, monkeypatch):
    monkeypatch.delenv("PULSEBOX_POWER_DIR", raising=False)
    visit("/settings")
    expect(page.get_by_role("button", name="Restart")).to_have_count(0)
    monkeypatch.setenv("PULSEBOX_POWER_DIR", str(tmp_path))
    page.reload()
    press(page, "Restart…")
    press(page, "Cancel")
    press(page, "Shut down…")
    press(page, "Shut down")
    wait_for((tmp_path / "poweroff").exists)
    assert not (tmp_path / "reboot").exists()
