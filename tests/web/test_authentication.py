import logging
import re

import pytest

from appliance.web.gate import MAX_REQUEST_BYTES
from appliance.web.rate_limit import FREE_ATTEMPTS

PASSWORD = "correct horse"


def every_request(app):
    for rule in app.url_map.iter_rules():
        paths = {"static": ["/static/icon.svg"], "pages.plain": ["/history", "/health", "/logs"]}
        for path in paths.get(rule.endpoint, [rule.rule.replace("<name>", "x")]):
            yield from ((method, path) for method in rule.methods - {"HEAD", "OPTIONS"})


def reached(app, client, **more):
    """The requests that get past authentication."""

    def turned_away(method, path):
        with client.open(path, method=method, **more) as answer:
            text = "" if answer.mimetype == "text/event-stream" else answer.data.decode("latin-1")
            refused = answer.status_code == 403 and re.search("view-only|cannot do this|CSRF", text)
            return answer.status_code == 401 or refused or (answer.location or "").startswith("/login")

    return {f"{method} {path}" for method, path in every_request(app) if not turned_away(method, path)}


OPEN = {"GET /healthz", "GET /login", "POST /login", "GET /static/icon.svg"}


@pytest.fixture
def owner(app, access):
    access.set_password(PASSWORD)
    client = app.test_client()
    assert client.post("/login", data={"password": PASSWORD}).status_code == 303
    return client


def csrf(client):
    return {"X-CSRF-Token": re.search(r'name="csrf-token" content="(\w+)"', client.get("/").text)[1]}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.mark.parametrize("headers", [{}, bearer("wrong"), bearer(""), {"Authorization": "Basic YTpi"}])
def test_only_healthz_the_login_and_static_files_are_open(app, stranger, headers):
    assert reached(app, stranger, headers=headers) == OPEN
    assert stranger.get("/healthz").json == {"status": "ok"}


def test_a_view_only_token_reaches_only_the_current_reading(app, stranger, access):
    viewing = {
        f"GET /api/v1/{name}" for name in ("reading", "live", "events", "kiosk", "kiosk/face", "openapi.json")
    }
    headers = bearer(access.add_token("lobby", view_only=True))
    assert reached(app, stranger, headers=headers) == OPEN | viewing | {"GET /kiosk", "GET /metrics"}


def test_a_full_token_cannot_manage_the_password_or_tokens(app, api):
    everything = {f"{method} {path}" for method, path in every_request(app)}
    assert everything - reached(app, api) == {
        "GET /access",
        "POST /logout",
        "PUT /api/v1/password",
        "GET /api/v1/tokens",
        "POST /api/v1/tokens",
        "DELETE /api/v1/tokens/x",
    }


def test_only_a_view_only_token_works_in_an_address_and_only_for_the_kiosk(stranger, access):
    viewing, full = access.add_token("lobby", view_only=True), access.add_token("script")
    assert stranger.get(f"/kiosk?token={viewing}").status_code == 200
    assert stranger.get(f"/kiosk?token={full}").status_code == 302
    assert stranger.get(f"/api/v1/reading?token={viewing}").status_code == 401


@pytest.mark.parametrize("headers", [{}, {"X-CSRF-Token": "wrong"}, {"X-CSRF-Token": "é"}])
def test_a_session_changes_nothing_without_its_csrf_token(app, owner, headers):
    changes = {request for request in reached(app, owner, headers=headers) if not request.startswith("GET")}
    assert changes == {"POST /login"}
    assert owner.post("/api/v1/silence", headers=csrf(owner)).status_code == 204


def test_a_sign_in_from_another_site_is_refused(stranger, access):
    access.set_password(PASSWORD)
    answer = stranger.post("/login", data={"password": PASSWORD}, headers={"Origin": "http://other.test"})
    assert (answer.status_code, answer.headers.get("Set-Cookie")) == (403, None)


@pytest.mark.parametrize("host", ["other.test", "localhost.other.test", "192.0.2.1", "[", "localhost:x", ""])
@pytest.mark.parametrize("path", ["/healthz", "/static/icon.svg", "/api/v1/reading", "/nowhere"])
def test_a_foreign_host_gets_400(api, host, path):
    assert api.get(path, environ_overrides={"HTTP_HOST": host}).status_code == 400


@pytest.mark.parametrize("path", ["/", "/login", "/api/v1/reading", "/nowhere", "/static/js/api.js"])
def test_every_answer_carries_a_strict_policy(api, path):
    with api.get(path) as answer:
        policy = answer.headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'")
        assert not re.search(r"unsafe|\*|http|data:", policy)
        assert answer.headers["Cache-Control"] == ("no-cache" if "static" in path else "no-store")


def test_the_cookie_is_http_only_and_same_site(owner):
    cookie = owner.get_cookie("pulsebox-0")
    assert (cookie.http_only, cookie.same_site) == (True, "Lax")


def test_signing_out_ends_the_session_even_for_a_copy_of_the_cookie(owner, stranger):
    stranger.set_cookie("pulsebox-0", owner.get_cookie("pulsebox-0").value)
    assert stranger.get("/api/v1/reading").status_code == 200
    owner.post("/logout", headers=csrf(owner))
    assert stranger.get("/api/v1/reading").status_code == 401


def test_a_bad_password_does_not_use_up_the_code(stranger, access):
    form = {"code": access.screen_code, "password": PASSWORD}
    assert "8 to 256 characters" in stranger.post("/login", data=form | {"password": "short"}).text
    assert "differ" in stranger.post("/login", data=form | {"again": "other"}).text
    assert "not the code" in stranger.post("/login", data=form | {"code": "AAAA-AAAA"}).text
    assert not access.has_password
    assert stranger.post("/login", data=form).status_code == 303
    assert access.is_password(PASSWORD)


def test_the_link_signs_in_and_a_wrong_one_does_not(stranger, access):
    for wrong in ("", "wrong", access.screen_code):
        assert stranger.get(f"/login?code={wrong}").status_code == 403
    assert stranger.get(f"/login?code={access.link_code}").location == "/guide"
    assert stranger.get("/settings").status_code == 200


@pytest.mark.parametrize(("wanted", "got"), [("/logs", "/logs"), ("//other.test", "/"), ("/\\x", "/")])
def test_a_sign_in_leads_only_to_the_boxs_own_pages(owner, wanted, got):
    assert owner.get("/login", query_string={"next": wanted}).location == got


def test_guessing_is_slowed_for_the_guesser_alone_and_is_logged(app, stranger, access, caplog, monkeypatch):
    monkeypatch.setattr(app.extensions["site"].password_limit, "_clock", lambda: 0.0)
    caplog.set_level(logging.INFO)
    access.set_password(PASSWORD)
    for _ in range(FREE_ATTEMPTS):
        assert stranger.post("/login", data={"password": "guesswork"}).status_code == 403
    held = stranger.post("/login", data={"password": PASSWORD})
    assert (held.status_code, held.headers["Retry-After"]) == (429, "4")
    other = stranger.post("/login", data={"password": PASSWORD}, environ_base={"REMOTE_ADDR": "127.0.0.2"})
    assert other.status_code == 303
    assert "Refused a guess at the password from 127.0.0.1" in caplog.text
    assert "Signed in from 127.0.0.2" in caplog.text
    assert "guesswork" not in caplog.text


def test_wrong_links_which_any_site_can_ask_for_do_not_count_against_the_owner(app, stranger, access, caplog):
    access.set_password(PASSWORD)
    for _ in range(4 * FREE_ATTEMPTS):
        assert stranger.get("/login?code=x", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert caplog.text.count("wrong link") < 2 * FREE_ATTEMPTS
    assert stranger.post("/login", data={"password": PASSWORD}).status_code == 303
    assert app.test_client().get(f"/login?code={access.link_code}").status_code == 303


def test_changing_the_password_needs_the_old_one_and_signs_the_others_out(owner, stranger):
    stranger.post("/login", data={"password": PASSWORD})
    change = {"current": "wrong", "new": "battery staple"}
    assert owner.put("/api/v1/password", json=change, headers=csrf(owner)).status_code == 403
    assert stranger.get("/").status_code == 200
    owner.put("/api/v1/password", json=change | {"current": PASSWORD}, headers=csrf(owner))
    assert (owner.get("/").status_code, stranger.get("/").status_code) == (200, 302)


def test_a_request_over_the_limit_is_told_the_limit(api):
    answer = api.post("/api/v1/settings/restore", data=b"#" * (MAX_REQUEST_BYTES + 1))
    assert (answer.status_code, answer.json["error"]) == (413, "A request can hold at most 128 KiB.")
