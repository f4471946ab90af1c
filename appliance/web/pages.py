"""The pages. Each is a shell that its script fills from the API, but for the settings form."""

from flask import Blueprint, g, render_template, request

from appliance.web import authentication, form
from appliance.web.access import Role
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
    current = site().box.settings.current
    return _page("live", preview=current.web.preview, bed=current.measuring.bed)


@routes.get("/<any(history, health, logs):name>")
@authentication.open_to(Role.OPERATOR)
def plain(name: str) -> str:
    return _page(name)


@routes.get("/settings")
@authentication.open_to(Role.OPERATOR)
def settings() -> str:
    return _page("settings", groups=form.groups(site().box.settings))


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
        title=PAGES[request.path],
        pages=PAGES,
        csrf=authentication.csrf_token() if g.role is Role.OWNER else "",
        has_password=site().access.has_password,
        **values,
    )
