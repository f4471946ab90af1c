"""The Flask application of a box's page."""

from flask import Flask

from appliance.web import health, history, kiosk, live, logs, openapi, pages, power, preview, settings
from appliance.web.guarded_app import guarded_app
from appliance.web.operations import OPERATIONS
from appliance.web.site import Site

# Importing one declares its routes.
API = (live, kiosk, preview, settings, history, logs, health, power, openapi)


def make_app(site: Site) -> Flask:
    return guarded_app(site, (pages.routes, health.routes), OPERATIONS)
