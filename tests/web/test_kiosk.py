import pytest
from playwright.sync_api import expect

from appliance.events import Outline
from tests.displays.states import KIOSK

# A browser's voices depend on the machine, so these are given, and what is asked of them is kept.
VOICES = """
window.spoken = []; window.notes = [];
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
speechSynthesis.getVoices = () => [
  { lang: "es-ES", localService: true },
  { lang: "de-DE", localService: false },
];
speechSynthesis.speak = (utterance) => spoken.push(utterance.text);
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { notes.push(this.frequency.value); start.call(this, at); };
"""


@pytest.fixture
def kiosk(page, server, box):
    def kiosk(state, language):
        box.show(kiosk=KIOSK[state].kiosk, outline=KIOSK[state].outline, language=language)
        page.add_init_script(VOICES)
        page.request.get(server.sign_in_link)
        page.goto(f"{server.address}kiosk")

    yield kiosk
    page.goto("about:blank")  # before the server closes, so that no request is cut off


def test_arabic_runs_from_the_right_and_the_outline_follows_the_face(page, kiosk, box):
    kiosk("guiding", "ar")
    expect(page.locator("#detail")).to_have_text("اقترب أكثر")
    expect(page.locator("[data-picture=closer]")).to_be_visible()
    assert page.locator("#guide").bounding_box()["x"] > page.locator("#words").bounding_box()["x"]
    box.show(outline=Outline(-0.2, 0.1, 0.5))
    expect(page.locator("#outline")).to_have_css("transform", "matrix(0.5, 0, 0, 0.5, -0.2, 0.1)")
    box.show(kiosk=KIOSK["not measured"].kiosk, language="fr")
    expect(page.locator("#steps")).to_contain_text("puis réessayez")
    expect(page.locator("html")).to_have_attribute("dir", "ltr")


@pytest.mark.parametrize(
    ("language", "heard"), [("es", [["Demasiado lejos. Acérquese"], []]), ("de", [[], [440, 440]])]
)
def test_an_instruction_is_spoken_by_a_local_voice_or_else_sounded(page, kiosk, box, language, heard):
    box.settings.change({"kiosk.sound": "speech"})
    kiosk("inviting", language)
    expect(page.locator("[data-picture=face]")).to_be_visible()
    page.locator("footer").click()
    expect(page.locator("#allow-sound")).to_be_hidden()
    box.show(kiosk=KIOSK["guiding"].kiosk)
    expect(page.locator("[data-picture=closer]")).to_be_visible()
    assert page.evaluate("[spoken, notes]") == heard


def test_a_longer_look_gives_rhythm_and_breathing_with_the_clinics_step(page, kiosk):
    kiosk("irregular result", "de")
    expect(page.get_by_role("heading")).to_have_text("Puls unregelmäßig")
    expect(page.locator("#findings li")).to_have_text(["Im Bereich", "17 Atemzüge/min"])
    expect(page.locator("#steps")).to_have_text("Bitte am Empfang melden")
    expect(page.locator("footer")).to_contain_text("Dies ist keine Diagnose")
