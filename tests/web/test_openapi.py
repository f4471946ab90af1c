import jsonschema
import openapi_spec_validator

from appliance.events import KioskResult, KioskView
from tests.history.records import END, HIGH, START, Run


def test_the_description_is_valid_and_covers_what_a_token_can_reach(api, app):
    description = api.get("/api/v1/openapi.json").json
    openapi_spec_validator.validate(description)
    routes = {rule.rule for rule in app.url_map.iter_rules() if rule.rule.startswith("/api/")}
    assert routes - set(description["paths"]) == {
        "/api/v1/password",
        "/api/v1/tokens",
        "/api/v1/tokens/<name>",
    }


def test_each_answer_is_as_described(api, box):
    result = KioskResult("within_range", 72.0)
    box.show(alarms=(HIGH,), kiosk=KioskView("result", "Within range", result=result, qr_text="72"))
    Run(box.history, ago_s=600).record(events=(START,)).record(events=(END, result))
    description = api.get("/api/v1/openapi.json").json
    gets = {path: methods["get"] for path, methods in description["paths"].items() if "get" in methods}
    del gets["/api/v1/preview.jpg"]  # this box has no camera
    for path, get in gets.items():
        with api.get(path) as answer:
            content = get["responses"][str(answer.status_code)]["content"][answer.mimetype]
            if "schema" in content:
                jsonschema.validate(
                    answer.json, content["schema"] | {"components": description["components"]}
                )
