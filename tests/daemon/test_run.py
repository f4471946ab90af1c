import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
from dataclasses import replace
from pathlib import Path
from urllib.error import HTTPError

import numpy as np
import pytest
from PIL import Image

from appliance.displays.canvas import Canvas
from appliance.health.socket import ask_running_box
from tests.daemon.running import PULSEBOX, SMALL, Cable, Daemon, flags
from tests.displays.states import measuring, screen_of
from tests.notifications.phone import Phone
from tests.vitals.signals import beating
from tests.waiting import wait_for

DEMO = ["--source", "demo", *flags(SMALL)]
PROJECT = Path(__file__).parents[2]


def number_on(png):
    """Reads the large number, by finding the one that would be drawn most like it."""
    drawings = {}
    for text in ["--", *map(str, range(40, 100))]:
        canvas = Canvas(128, 64, 0)
        canvas.draw(replace(screen_of(measuring(simulated=True)), pulse=text))
        drawings[text] = canvas.pixels[..., 0] > 0
    digits = np.any([drawing != drawings["--"] for drawing in drawings.values()], axis=0)
    seen = np.asarray(Image.open(png).convert("L")) > 0
    return min(drawings, key=lambda text: (drawings[text] != seen)[digits].sum())


def sabotaged(*lines):
    """The command, with a fault planted in it first."""
    return sys.executable, "-c", "\n".join([*lines, "from appliance.cli import main", "main()"])


@pytest.fixture
def systemd(tmp_path):
    """The environment of a service, and a function that returns what it has said since the last call."""
    name = f"pulsebox-test-{os.getpid()}-{tmp_path.name}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as listener:
        listener.bind(f"\0{name}")

        def said():
            try:
                return [listener.recv(100).decode(), *said()]
            except BlockingIOError:
                return []

        yield {"NOTIFY_SOCKET": f"@{name}"}, said


def test_the_demo_s_rate_reaches_the_line_the_screen_and_the_page_until_sigterm(tmp_path):
    png = tmp_path / "screen.png"
    outputs = {
        "serial.port": tmp_path / "tty",
        "serial.format": "jsonl",
        "display.driver": "png",
        "display.path": png,
    }
    with Cable(tmp_path / "tty") as cable, Daemon(tmp_path, *DEMO, *flags(outputs)) as daemon:
        on_page = daemon.reading()
        on_line = daemon.until(lambda: [record for record in cable.records() if record["pulse_bpm"]])[0]
        on_screen = daemon.until(lambda: (number := number_on(png)) != "--" and int(number))
        assert [on_page["pulse_bpm"], on_line["pulse_bpm"], on_screen] == pytest.approx([72] * 3, abs=3)
        assert on_page["simulated"] and on_line["simulated"]
        assert "pulsebox_frame_rate_hertz" in daemon.fetch("metrics")
        assert f"{daemon.address}login?code=" in daemon.stdout
        assert daemon.stop() == 0
        assert Image.open(png).getbbox() is None
        seconds = [record["t"] for record in cable.records()]
        assert seconds == list(range(1, len(seconds) + 1))
    assert "Traceback" not in daemon.stderr


def test_settings_apply_live_and_an_alarm_is_silenced_sent_and_kept(tmp_path):
    with Cable(tmp_path / "tty") as cable, Daemon(tmp_path, *DEMO) as daemon:
        (daemon.state_dir / "settings.toml").write_text(f"[serial]\nport = '{cable.path}'\nformat = 'jsonl'")
        daemon.change({"camera.demo_pulse_bpm": 140, "alarms.delay_s": 1, "bed": "Bed 7"})
        assert daemon.reading(lambda now: now["alarms"])["alarms"][0]["kind"] == "pulse_high"
        daemon.api("silence", "POST")
        assert daemon.api("reading")["alarms"][0]["silenced"]
        daemon.until(
            lambda: [record["event"] for record in cable.records() if record["event"]] == ["start", "silence"]
        )
        assert cable.records()[-1]["bed"] == "Bed 7"

        assert daemon.stop(signal.SIGINT) == 0
        daemon.start()
        kept = [(row["kind"], row["change"]) for row in daemon.exported("events")]
        assert kept[:4] == [("limit", "changed"), *(("pulse_high", c) for c in ("start", "silence", "end"))]
        assert "Setting alarms.delay_s changed from 10 to 1" in daemon.fetch("api/v1/logs.txt")

        daemon.change({"mode": "kiosk"})
        visit = daemon.reading(lambda now: now["kiosk"] and now["kiosk"]["result"])["kiosk"]
        assert visit["result"]["outcome"] == "outside_range"


def test_a_recording_plays_once_and_the_patient_is_missed_even_after_a_kill(tmp_path):
    t = np.arange(0, 14, 1 / 30)
    beat = beating(1.1 * t)
    colours = [190, 140, 110] * (1 + beat + np.random.default_rng(1).normal(0, 1e-4, beat.shape))
    trace = tmp_path / "trace.csv"
    np.savetxt(trace, np.column_stack([t, colours]), "%.5f", ",", header="t,r,g,b", comments="")
    with Daemon(tmp_path, "--source", trace, "--set", "alarms.no_reading_s=2") as daemon:
        measured = daemon.reading()
        assert (measured["pulse_bpm"], measured["simulated"]) == (pytest.approx(66, abs=3), False)
        missed = daemon.reading(lambda now: now["status"] == "no_camera" and now["alarms"] and now["notices"])
        assert (missed["pulse_bpm"], missed["alarms"][0]["kind"]) == (None, "no_reading")
        daemon.stop(signal.SIGKILL)
        trace.write_text("t,r,g,b\n0,0,0,0\n0.1,0,0,0\n")
        assert daemon.start().reading(lambda now: now["alarms"])["alarms"][0]["kind"] == "no_reading"


def test_it_warns_until_an_alarm_could_be_heard_and_then_tells_the_phone(tmp_path):
    def sound_check():
        return next(check for check in daemon.api("health")["checks"] if check["name"] == "Alarm sound")

    arguments = "--source", "/dev/video99", "--set", "alarms.no_reading_s=1"
    with Phone() as phone, Daemon(tmp_path, *arguments, env={"no_proxy": "127.0.0.1"}) as daemon:
        daemon.reading(lambda now: now["unheard"])
        assert sound_check()["finding"] == "No alarm could be heard anywhere."

        phone.status = 500
        daemon.change({"notifications.addresses": f"json://{phone.host}/hunter2"})
        assert daemon.api("test", "POST", {"part": "notifications"})["level"] == "failed"
        assert sound_check()["level"] == "warning"
        daemon.api("listening", "POST")
        assert sound_check()["finding"] == "An alarm would reach an open page."

        phone.status = 200
        for on in (True, False):  # leaving standby puts the box on watch
            daemon.api("standby", "PUT", {"on": on})
        daemon.until(lambda: phone.titles == ["pulsebox: No reading"])
        daemon.until(lambda: "a phone" in sound_check()["finding"])
        daemon.reading(lambda now: not now["unheard"])
        shown = ("settings", "api/v1/settings", "api/v1/settings/backup", "api/v1/health", "api/v1/logs.txt")
        assert "hunter2" not in "".join(map(daemon.fetch, shown)) + daemon.stderr


def test_with_every_part_missing_or_broken_it_stays_up_says_so_and_feeds_the_watchdog(tmp_path, systemd):
    env, said = systemd
    config = tmp_path / "broken.toml"
    config.write_text("[alarms]\ndelay = 5")
    missing = {
        "serial.port": tmp_path / "tty",
        "display.driver": "png",
        "display.path": tmp_path / "no/s.png",
    }
    with Daemon(tmp_path, "--source", "/dev/video99", "--config", config, *flags(missing), env=env) as daemon:
        now = daemon.reading(lambda now: now["t"] and len(now["notices"]) == 4)
        assert now["status"] == "no_camera"
        for part in ("video99", "alarms.delay_s", "s.png", "tty"):
            assert part in " ".join(now["notices"])
        assert daemon.until(said)[:2] == ["READY=1", "WATCHDOG=1"]
        assert "code=" not in daemon.stdout + daemon.stderr
        assert daemon.stderr.count("alarms.delay_s") == 1


def test_a_hung_pipeline_shows_no_camera_and_starves_the_watchdog(tmp_path, systemd):
    env, said = systemd
    hung = sabotaged(
        "import time, appliance.daemon.measuring as measuring",
        "measuring.STUCK_S = 1",
        "measuring.Pipeline.feed = lambda *_: time.sleep(600)",
    )
    with Daemon(tmp_path, *DEMO, command=hung, env=env) as daemon:
        noticed = daemon.reading(lambda now: "Measuring has stopped" in str(now["notices"]))
        said()
        assert daemon.reading(lambda now: now["t"] > noticed["t"] + 2)["status"] == "no_camera"
        assert said() == []
        assert daemon.stop() == 0


def test_a_worker_that_dies_is_logged_restarted_and_shown_in_health(tmp_path):
    dies_once = sabotaged(
        "import appliance.daemon.measuring as measuring",
        "feed = measuring.Pipeline.feed",
        "def die(*_): measuring.Pipeline.feed = feed; raise RuntimeError('planted')",
        "measuring.Pipeline.feed = die",
    )
    with Daemon(tmp_path, *DEMO, command=dies_once) as daemon:
        daemon.reading(lambda now: now["status"] != "no_camera")
        assert "'Measuring' died" in daemon.stderr and "planted" in daemon.stderr
        assert "RuntimeError). It was started again." in str(daemon.api("health"))
        assert "ok" in daemon.fetch("healthz")


def test_a_worker_that_keeps_dying_fails_healthz_and_the_watchdog(tmp_path, systemd):
    env, said = systemd
    dies = sabotaged("import appliance.daemon.monitor as monitor", "monitor.Monitor.see = None")
    with Daemon(tmp_path, "--source", "/dev/video99", command=dies, env=env) as daemon:
        daemon.reading(lambda now: "keeps dying" in str(now["notices"]))
        with pytest.raises(HTTPError, match="503"):
            daemon.fetch("healthz")
        said()
        deaths = daemon.stderr.count("died")
        daemon.until(lambda: daemon.stderr.count("died") > deaths + 2)
        assert said() == []


def test_as_a_service_a_port_in_use_leaves_the_bedside_running_and_the_page_opens_later(tmp_path, systemd):
    env, said = systemd
    with socket.create_server(("127.0.0.1", 0)) as rival, Cable(tmp_path / "tty") as cable:
        feed = flags({"serial.port": cable.path, "serial.format": "jsonl"})
        with Daemon(tmp_path, *DEMO, *feed, "--port", str(rival.getsockname()[1]), env=env) as daemon:
            daemon.until(lambda: len(cable.records()) > 2 and "WATCHDOG=1" in said())
            assert daemon.stderr.count("already in use") == 1
            daemon.until(lambda: b"page_failed" in cable.received)
            rival.close()
            daemon.until(lambda: "works again" in daemon.stderr)
            daemon.reading(lambda now: "Page" not in str(now["notices"]) + str(now["alarms"]))
            (daemon.state_dir / "access.json").write_text("{")
            daemon.until(lambda: any("damaged" in each.finding for each in ask_running_box(daemon.state_dir)))


def test_what_cannot_start_says_why_in_one_line(tmp_path):
    (tmp_path / "empty.mp4").touch()
    with Daemon(tmp_path, "--source", "/dev/video99") as first:
        for arguments, cause in [
            (["--state-dir", first.state_dir], "in use by another pulsebox"),
            (["--port", first.address.split(":")[2].strip("/")], "already in use"),
            (["--port", "http"], "web.port: Must be a whole number"),
            (["--state-dir", tmp_path / "empty.mp4"], "not a folder"),
            (["--config", tmp_path / "no/settings.toml"], "folder does not exist"),
            (["--source", tmp_path / "empty.mp4"], "empty.mp4"),
            (["--set", "serial.prot=x"], "The nearest is serial.port"),
            (["--set", "mode"], "section.key=value"),
            (["--set", "measuring.face_model=none.onnx"], "none.onnx"),
        ]:
            command = [*PULSEBOX, "run", "--state-dir", tmp_path / "second", "--port", "0", *DEMO, *arguments]
            done = subprocess.run(command, capture_output=True, text=True, timeout=120)
            assert (done.returncode, done.stdout) == (1, ""), done.stderr
            assert cause in done.stderr and len(done.stderr.splitlines()) == 1, done.stderr


def test_it_runs_outside_the_checkout_from_a_built_wheel(tmp_path):
    source, venv = tmp_path / "source", tmp_path / "venv"
    shutil.copytree(PROJECT / "appliance", source / "appliance", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(PROJECT / name, source)
    subprocess.run([sys.executable, "-m", "build", "-q", "--wheel", "--no-isolation", source], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    pip = [sys.executable, "-m", "pip", "--python", venv / "bin/python"]
    subprocess.run(
        [*pip, "install", "--no-deps", "--no-index", "--no-compile", *source.glob("dist/*.whl")], check=True
    )
    shutil.rmtree(source)
    # Lends the dependencies. A folder named this way has its .pth files ignored, and so not the checkout.
    (next(venv.glob("lib/*/site-packages")) / "lent.pth").write_text(sysconfig.get_path("purelib"))

    png = tmp_path / "screen.png"
    screen = flags({"display.driver": "png", "display.path": png})
    with Daemon(tmp_path, *DEMO, *screen, command=[venv / "bin/pulsebox"], env={"PYTHONPATH": ""}) as daemon:
        assert daemon.reading()["pulse_bpm"] == pytest.approx(72, abs=3)
        assert "<form" in daemon.fetch("login")
        for static in (PROJECT / "appliance/web/static").iterdir():
            assert static.is_dir() or daemon.fetch(f"static/{static.name}")
        wait_for(png.exists)
