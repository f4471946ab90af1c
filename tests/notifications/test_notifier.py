import logging
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from appliance.events import Alarm, AlarmEvent, Snapshot, Stamp
from appliance.health import workers
from appliance.notifications import notifier as module
from appliance.notifications import sending
from appliance.notifications.messages import REMINDER_S, AlarmNews, merged
from appliance.notifications.notifier import Notifier
from appliance.readings import Waves
from appliance.settings.notifications import Notifications
from appliance.settings.schema import InvalidSettings, validate
from tests.care.seconds import reading
from tests.notifications.phone import Phone
from tests.waiting import wait_for

HIGH = Alarm("pulse_high", "high", "Pulse high", "150, limit 120")
LOST = Alarm("no_reading", "medium", "No reading", "Too dark")


def showing(*alarms, at_s=0, **more):
    stamp = Stamp(datetime(2026, 3, 14, 3, 12, 44, tzinfo=UTC), True)
    return Snapshot(reading(150), Waves.gap(1), at_s, stamp, "Säng 4", alarms=alarms, **more)


@pytest.fixture
def phone():
    with Phone() as phone:
        yield phone


@pytest.fixture
def notifier(monkeypatch):
    monkeypatch.setattr(module, "FIRST_RETRY_S", 0.05)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    made = []

    def make(*addresses):
        made.append(Notifier(Notifications(addresses=" ".join(addresses))))
        made[-1].start()
        return made[-1]

    yield make
    for each in made:
        each.close()


def test_an_alarm_is_told_once_again_while_nobody_silences_it_and_when_it_ends():
    news, ended = AlarmNews(), AlarmEvent("end", replace(HIGH, detail="110, limit 120"))
    snapshots = [
        showing(replace(LOST, priority="low")),
        showing(HIGH, at_s=1),
        showing(HIGH, at_s=2),
        showing(HIGH, at_s=REMINDER_S + 1, simulated=True),
        showing(replace(HIGH, silenced=True), at_s=3 * REMINDER_S),
        showing(events=(ended,)),
    ]
    assert [each.message.body for snapshot in snapshots for each in news.of(snapshot)] == [
        "03:12:44 Säng 4: Pulse high (150, limit 120). High priority. Go to the person now.",
        "03:12:44 SIMULATED Säng 4: Pulse high, still (150, limit 120). High priority. Go to the person now.",
        "03:12:44 Säng 4: Pulse high has ended (110, limit 120).",
    ]


def test_a_backlog_is_one_message_headed_by_what_still_stands():
    news = AlarmNews()
    message = merged([*news.of(showing(HIGH, LOST)), *news.of(showing(LOST))])
    assert (message.title, message.level, message.body.count("\n")) == ("Säng 4: No reading", "warning", 2)


def test_the_test_reaches_ntfy_gotify_and_a_webhook(phone, notifier):
    addresses = (
        f"ntfy://{phone.host}/ward?mode=private",
        f"gotify://{phone.host}/token",
        f"json://{phone.host}",
    )
    assert notifier(*addresses).test("Säng 4").level == "ok"
    assert phone.titles == ["Säng 4: Test"] * 3


def test_an_alarm_is_tried_until_it_arrives_and_the_address_is_never_shown(phone, notifier, caplog):
    caplog.set_level(logging.DEBUG)
    phone.status, box = 503, notifier(f"json://user:hunter2@{phone.host}/hunter2")
    box.publish(showing(HIGH))
    wait_for(lambda: phone.refused >= 2)
    check = box.check()
    assert (check.level, box.working) == ("failed", False)
    assert "address 1 (json)" in caplog.text and "hunter2" not in f"{check}{caplog.text}"
    phone.status = 200
    wait_for(lambda: box.check().level == "ok")
    assert [(each["title"], each["type"]) for each in phone.got] == [("Säng 4: Pulse high", "failure")]


def test_a_worker_that_dies_is_shown_in_health_and_loses_no_alarm(phone, notifier, monkeypatch):
    def die(_):
        monkeypatch.setattr(module, "merged", merged)
        raise RuntimeError("planted")

    monkeypatch.setattr(module, "merged", die)
    notifier(f"json://{phone.host}").publish(showing(HIGH))
    wait_for(lambda: phone.titles == ["Säng 4: Pulse high"])
    assert any("address 1" in each.name and "RuntimeError" in each.finding for each in workers.checks())


def test_a_server_that_never_answers_delays_no_other(phone, notifier):
    with Phone() as hung:
        hung.answering.clear()
        notifier(f"json://{hung.host}?rto=600", f"json://{phone.host}").publish(showing(HIGH))
        wait_for(lambda: phone.got)
        assert not hung.got


def test_a_test_that_fails_names_the_cause(phone, notifier, monkeypatch):
    assert "(nosuch): Apprise does not understand it" in notifier("nosuch://x").test("B").finding
    phone.answering.clear()
    monkeypatch.setattr(sending, "TIMEOUT_S", 0.5)
    assert "no answer within" in notifier(f"json://{phone.host}").test("B").finding
    assert notifier().test("B").level == "skipped"


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("hunter2", "must begin with its service"),
        ("json://a " * 5, "at most 4"),
        ("json://a slack://hunter2?%74emplate=x", "Address 2 must not name a file"),
    ],
)
def test_a_wrong_address_is_refused_without_being_quoted(text, why):
    with pytest.raises(InvalidSettings, match=why) as refusal:
        validate({"notifications.addresses": text})
    assert "hunter2" not in str(refusal.value)
