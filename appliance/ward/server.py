"""The board's server: the box's own sign-in, HTTPS and guards around other pages."""

from datetime import datetime
from functools import partial

from flask import Flask
from jinja2 import ChoiceLoader, PackageLoader

from appliance.settings.web import Web
from appliance.station.logger.recorder import Recorder
from appliance.ward import routes
from appliance.ward.day import recall_trends
from appliance.web.access import Access
from appliance.web.guarded_app import guarded_app
from appliance.web.page_server import PageServer
from appliance.worker import Worker


class BoardServer(PageServer):
    """Its password, tokens and certificate are kept in the logger's folder."""

    port_remedy = "Choose another with --web PORT."

    def __init__(self, settings: Web, recorder: Recorder) -> None:
        super().__init__(settings, recorder.folder)
        self._recorder = recorder
        recall = partial(recall_trends, recorder.folder, recorder.ward, datetime.now().astimezone())
        self._recalling = Worker("Earlier trends", recall, essential=False)

    def start(self, *, keep_trying: bool = False) -> None:
        super().start(keep_trying=keep_trying)
        self._recalling.start()

    def close(self) -> None:
        self._recalling.stop()
        super().close()

    def notices(self) -> list[str]:
        """What is wrong with the station, the board included."""
        check = self.check()
        own = [] if check.level == "ok" else [f"{check.finding} {check.remedy}".strip()]
        return [*self._recorder.notices(), *own]

    def _make_app(self, access: Access, names: frozenset[str], https: bool) -> Flask:
        return make_app(routes.BoardSite(access, names, https, recorder=self._recorder, notices=self.notices))


def make_app(site: routes.BoardSite) -> Flask:
    app = guarded_app(site, [routes.pages], routes.OPERATIONS)
    app.jinja_loader = ChoiceLoader([PackageLoader("appliance.ward"), PackageLoader("appliance.web")])
    return app
