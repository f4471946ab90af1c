"""The pages. Each is a shell that its script fills from the API, but for the settings form."""

from flask import Blueprint, g, render_template

from appliance.vital_signs import BREATHING, NUMBERS, PULSE, VITALS, Flag
from appliance.web import authentication, form, power
from appliance.web.access import Role
from appliance.web.guide import AGES
from appliance.web.kiosk import page as kiosk_page
from appliance.web.site import site

PAGES = {
    "/": "Live",
    "/history": "History",
    "/settings": "Settings",
    "/health": "Health",
    "/logs": "Logs",
    "/access": "Access",
}

routes = Blueprint("pages", __name__)


@routes.get("/")
@authentication.open_to(Role.OPERATOR)
def live() -> str:
    findings = [vital for vital in VITALS if vital not in (PULSE, BREATHING)]
    return _page("live", settings=site().box.settings.current, findings=findings)


@routes.get("/history")
@authentication.open_to(Role.OPERATOR)
def history() -> str:
    flags = [{"name": vital.name, "if_true": vital.if_true} for vital in VITALS if isinstance(vital, Flag)]
    return _page(
        "history", numbers=NUMBERS, flags=flags, bedside=site().box.settings.current.mode == "bedside"
    )


@routes.get("/<any(health, logs):name>")
@authentication.open_to(Role.OPERATOR)
def plain(name: str) -> str:
    return _page(name)


@routes.get("/settings")
@authentication.open_to(Role.OPERATOR)
def settings() -> str:
    store = site().box.settings
    first, groups = form.layout(store)
    has_power = power.request_folder() is not None
    return _page("settings", first=first, groups=groups, mode=store.current.mode, has_power=has_power)


@routes.get("/guide")
@authentication.open_to(Role.OPERATOR)
def guide() -> str:
    store = site().box.settings
    return _page("guide", settings=store.current, fields=form.fields(store), ages=AGES)


@routes.get("/access")
def access() -> str:
    return _page("access")


@routes.get("/kiosk")
@authentication.open_to(Role.VIEWER, by_address=True)
def kiosk() -> str:
    return kiosk_page()


def _page(name: str, **values: object) -> str:
    return render_template(
        f"{name}.html",
        name=name,
        title=name.capitalize(),
        pages=PAGES,
        csrf=authentication.csrf_token() if g.role is Role.OWNER else "",
        has_password=site().access.has_password,
        **values,
    )
