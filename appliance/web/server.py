"""The page as an output of the box."""

from pathlib import Path

from flask import Flask

from appliance.settings.web import Web
from appliance.web.access import Access
from appliance.web.app import make_app
from appliance.web.backend import Backend
from appliance.web.page_server import PageServer
from appliance.web.site import Site


class WebServer(PageServer):
    port_remedy = "Choose another with --port or web.port."

    def __init__(self, settings: Web, box: Backend, state_dir: Path) -> None:
        super().__init__(settings, state_dir)
        self._box = box

    def _settings_now(self) -> Web:
        return self._box.settings.current.web

    def _make_app(self, access: Access, names: frozenset[str], https: bool) -> Flask:
        return make_app(Site(access, names, https, box=self._box))
