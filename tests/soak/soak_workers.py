"""Each of the box's workers dies in turn, and must be logged, shown in Health and started again."""

import socket
import sys
from contextlib import suppress
from http.client import HTTPException
from itertools import cycle

from appliance.errors import PulseboxError
from appliance.health.socket import ask_running_box
from tests.daemon.running import SMALL, Cable, Daemon, flags
from tests.notifications.phone import Phone
from tests.station.broker import Broker

# The workers that are named in the file `victim` raise in the middle of whatever they do next.
WITH_A_KILLER = """
import ctypes, pathlib, threading, time
from appliance.cli import main
from appliance.worker import running_workers

class Planted(BaseException):
    pass

def kill():
    victim = pathlib.Path("victim")
    while not time.sleep(0.1):
        pathlib.Path("draft").write_text("\\n".join(worker.name for worker in running_workers()))
        pathlib.Path("draft").replace("workers")
        if victim.exists() and (name := victim.read_text()):
            victim.unlink()
            for thread in threading.enumerate():
                if thread.name == name:
                    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
                    raise_in(ctypes.c_ulong(thread.ident), ctypes.py_object(Planted))

threading.Thread(target=kill, daemon=True).start()
main()
"""


def test_each_worker_dying(tmp_path, tool):
    screen = tmp_path / "screen.png"
    with (
        Cable(tmp_path / "tty", acknowledging=True) as cable,
        Broker(tool("mosquitto"), tmp_path) as broker,
        socket.create_server(("127.0.0.1", 0)) as receiver,
        Phone() as phone,
    ):
        parts = {"display.driver": "png", "display.path": screen, "buzzer.kind": "active"}
        parts |= {"notifications.addresses": f"json://{phone.host}"}
        parts |= {"mqtt.host": "127.0.0.1", "mqtt.port": broker.port}
        parts |= {
            "hl7.host": "127.0.0.1",
            "hl7.port": receiver.getsockname()[1],
            "hl7.acknowledgement": "none",
        }
        parts |= {"serial.port": cable.path, "serial.format": "jsonl", "serial.acknowledge": True}
        command, env = (sys.executable, "-c", WITH_A_KILLER), {"GPIOZERO_PIN_FACTORY": "mock"}
        with Daemon(tmp_path, "--source", "demo", *flags(SMALL | parts), command=command, env=env) as box:
            box.reading()
            names = (tmp_path / "workers").read_text().splitlines()
            assert {"Alarms", "Buzzer", "Camera", "History", "Log", "Measuring", "Page"} < set(names)

            days = cycle((8, 7))

            def shown(name):
                with suppress(OSError, HTTPException, PulseboxError):  # the page or the socket may be down
                    ask_running_box(box.state_dir)  # which also wakes that worker
                    box.api("settings", "PATCH", {"history.keep_days": next(days)})  # which wakes the log
                    checks = box.api("health")["checks"]
                    return any(each["name"] == name and "Planted" in each["finding"] for each in checks)

            for name in names:
                (tmp_path / "victim").write_text(name)
                if name.startswith("Notification"):  # it sleeps until there is an alarm to send
                    box.until(lambda: not (tmp_path / "victim").exists())
                    box.change({"alarms.pulse_high_bpm": 60, "alarms.delay_s": 0})
                box.until(lambda name=name: shown(name))
                box.until(lambda name=name: f"The worker {name!r} died.\n  Traceback" in box.stderr)

            t = box.reading(lambda now: True)["t"] + 3
            box.reading(lambda now: now["t"] > t and now["pulse_bpm"])
            box.until(lambda: any((record["t"] or 0) > t for record in cable.records()))
            box.until(lambda: "Pulse high" in str(phone.titles))
            screen.unlink()
            box.until(screen.exists)
            assert len(box.exported("readings")) >= t - 1
            assert ask_running_box(box.state_dir) and "ok" in box.fetch("healthz")
            assert sorted((tmp_path / "workers").read_text().splitlines()) == sorted(names)
            checks = box.api("health")["checks"]
            assert [each for each in checks if each["name"] in names and each["level"] == "failed"] == []
            print(f"Died and came back: {', '.join(names)}")
