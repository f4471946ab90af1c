"""What Chromium is really given to play, and what the page says when it may not."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.history.records import HIGH
from tests.waiting import wait_for
from tests.web.hands import press

# Counts the tones in each loop that reaches the speaker.
EAR = """
const { start, stop, connect } = AudioBufferSourceNode.prototype;
const loops = new Set();
Object.assign(AudioBufferSourceNode.prototype, {
  connect(to) { this.heard = to instanceof AudioDestinationNode; return connect.call(this, to); },
  start(when) { loops.add(this); start.call(this, when); },
  stop() { loops.delete(this); stop.call(this); },
});
window.tones = (looped = true) => [...loops].filter((s) => s.heard && s.loop === looped).map(({ buffer }) => {
  let count = 0, last = -1e9;
  buffer.getChannelData(0).forEach((sample, index) => {
    if (Math.abs(sample) > 0.3) { count += index - last > buffer.sampleRate / 50; last = index; }
  });
  return count;
});
if (navigator.wakeLock)
  navigator.wakeLock.request = async (kind) => { window.locked = kind; return new EventTarget(); };
"""


@pytest.fixture
def hear(server, page):
    page.add_init_script(EAR)
    page.request.get(server.sign_in_link)
    yield lambda *tones: wait_for(lambda: page.evaluate("tones()") == list(tones))
    page.goto("about:blank")


def test_the_most_urgent_alarm_sounds_until_silenced_and_a_low_one_never(page, server, box, hear):
    medium, high = (replace(HIGH, priority=level, silenced=False) for level in ("medium", "high"))
    box.show(alarms=(medium,))
    page.goto(f"{server.address}health")
    hear(3)
    box.show(alarms=(high, medium))
    hear(10)
    box.show(alarms=(replace(high, silenced=True), medium))
    hear(3)
    press(page, "Silence")
    hear()
    box.show(alarms=(replace(high, priority="low"),))
    expect(page.get_by_text("low priority")).to_be_visible()
    hear()
    assert page.evaluate("locked") == "screen"


def test_losing_the_box_sounds_until_it_is_back_or_muted(page, server, hear, console):
    page.goto(server.address)
    expect(page.locator("#pulse")).to_have_text("72")
    for ending in (lambda: None, lambda: press(page, "Mute") or hear()):
        page.context.set_offline(True)
        hear(2)
        ending()
        page.context.set_offline(False)
        expect(page.locator("#lost")).to_be_hidden()
        hear()
    console.clear()  # the requests that failed


def test_it_says_when_the_browser_has_not_allowed_sound_and_tells_the_box_once_it_has(
    page, server, box, hear
):
    told = []
    box.page_listens = lambda: told.append(True)
    box.show(unheard=True)
    # Playwright's own scripts count as a tap, so the browser's refusal is staged.
    page.add_init_script(
        "window.AudioContext = class extends AudioContext { constructor() { super(); this.suspend(); } }"
    )
    page.goto(server.address)
    warning = page.get_by_text("This page cannot sound alarms yet")
    expect(warning).to_be_visible()
    expect(page.get_by_text("No alarm would be heard anywhere")).to_be_visible()
    assert not told
    press(page, "Allow sound")
    expect(warning).to_be_hidden()
    wait_for(lambda: told)


def test_a_sign_in_that_ends_is_sounded_like_a_lost_box(page, server, access, hear, console):
    page.goto(f"{server.address}health")
    expect(page.locator("#checks")).to_contain_text("Unplugged")
    access.reset()
    hear(2)
    expect(page.locator("#checks")).to_be_hidden()
    page.get_by_role("link", name="Sign in again").click()
    expect(page).to_have_url(f"{server.address}login?next=/health")
    console.clear()  # the requests that were turned away


def test_the_guides_test_plays_one_burst_of_the_high_alarm(page, server, hear):
    page.goto(f"{server.address}guide")
    page.locator("#try-sound").dispatch_event("click")
    assert page.evaluate("[tones(false), tones()]") == [[10], []]
