from appliance.daemon import hearing
from appliance.daemon.hearing import Hearing
from appliance.daemon.outputs import Outputs
from appliance.settings.schema import validate
from tests.waiting import wait_for


def test_a_page_that_has_gone_quiet_no_longer_counts(monkeypatch):
    ears = Hearing()
    ears.page_listens()
    assert ears.check("bedside", []).level == "ok"
    monkeypatch.setattr(hearing, "PAGE_S", 0)
    assert ears.check("bedside", []).level == "warning"
    assert ears.check("bedside", ["the buzzer"]).finding == "An alarm would reach the buzzer."
    assert ears.check("kiosk", []).level == "skipped"


def test_a_button_alone_and_a_dead_link_raise_no_alarm(tmp_path):
    settings = validate({"buzzer.button": True, "serial.port": str(tmp_path / "unplugged")})
    outputs = Outputs(settings, tmp_path, lambda: None, lambda: None)
    outputs.station.start()
    wait_for(lambda: outputs.failed() == {"station"})
    assert outputs.audible() == []
    outputs.station.close()
