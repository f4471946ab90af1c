"""Some of a ward's boxes, with their real feeds: FOLDER BROKER_PORT SECONDS BED_NUMBER...

It says "ready", waits for a line, and sends. Then it prints when each alarm was raised, by bed.
"""

import json
import sys
import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from appliance.events import AlarmEvent
from tests.station.ends import running
from tests.station.samples import HIGH, snapshot
from tests.waiting import wait_for

ALARMED = 5  # every fifth bed
ALARM_S = 10


def main(folder, port, seconds, *numbers):
    mqtt = {"host": "127.0.0.1", "port": port, "acknowledge": True}
    raised = {}
    with ExitStack() as stack:
        beds = {number: f"Bed {number}" for number in numbers}
        feeds = {n: stack.enter_context(running(folder / bed, bed=bed, mqtt=mqtt)) for n, bed in beds.items()}
        wait_for(lambda: all(feed.links()[0].up for feed in feeds.values()))
        print("ready", flush=True)
        input()
        start_s = time.monotonic()
        for t in range(seconds):
            for place, (number, bed) in enumerate(beds.items()):
                if (early_s := start_s + t + place / len(beds) - time.monotonic()) > 0:
                    time.sleep(early_s)
                since_s = t - 10 - number * 37 % (seconds - 25) if number % ALARMED == 0 else -1
                change = {0: "start", ALARM_S: "end"}.get(since_s)
                alarms = (HIGH,) * (0 <= since_s < ALARM_S)
                if change == "start":
                    raised[bed] = time.time()
                events = (AlarmEvent(change, HIGH),) if change else ()
                pulse_bpm = 131.0 if alarms else 60.0 + (number + t // 7) % 30
                now = datetime.now().astimezone()
                feeds[number].publish(snapshot(t, pulse_bpm, bed=bed, time=now, alarms=alarms, events=events))
        print(json.dumps(raised), flush=True)
        input()


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
