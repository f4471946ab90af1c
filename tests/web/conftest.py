import pytest
from playwright.sync_api import expect, sync_playwright

from appliance.settings.web import Web
from appliance.web.access import Access
from appliance.web.app import make_app
from appliance.web.server import WebServer
from appliance.web.site import Site
from tests.web.still import StillBackend

PATIENCE_MS = 90_000
OFFLINE_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(autouse=True)
def quick_hashing(monkeypatch):
    monkeypatch.setattr("appliance.web.access.HASHING", "pbkdf2:sha256:1")


@pytest.fixture
def box(tmp_path):
    return StillBackend(tmp_path)


@pytest.fixture
def access(tmp_path):
    return Access(tmp_path)


@pytest.fixture
def app(box, access):
    return make_app(Site(access, frozenset({"localhost"}), box=box))


@pytest.fixture
def stranger(app):
    return app.test_client()


@pytest.fixture
def api(app, access):
    """A client with a full token."""
    client = app.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {access.add_token('script')}"
    return client


@pytest.fixture
def server(box, tmp_path):
    web = WebServer(Web(port=0), box, tmp_path)
    web.start()
    yield web
    web.close()


@pytest.fixture(scope="module")
def browser(tool):
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=tool("chromium"), args=OFFLINE_FLAGS)


@pytest.fixture
def console():
    """The browser's errors. A test that causes some takes them out; any that are left fail it."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def page(browser, console):
    context = browser.new_context(viewport={"width": 800, "height": 600})
    context.set_default_timeout(PATIENCE_MS)
    context.on("console", lambda message: message.type == "error" and console.append(message.text))
    context.on("weberror", lambda failure: console.append(str(failure.error)))
    yield context.new_page()
    context.close()


@pytest.fixture
def visit(server, page):
    """Opens a page, signed in. The browser closes before the server, so that no request is cut off."""
    page.request.get(server.sign_in_link)
    yield lambda path: page.goto(server.address + path.lstrip("/"))
    page.goto("about:blank")
