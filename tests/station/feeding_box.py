"""A box to kill: `python -m tests.station.feeding_box FOLDER PORT COUNT` feeds until record COUNT is sent.

It notes each record in FOLDER/entered as soon as the outbox has taken it.
"""

import os
import queue
import sys
import time
from itertools import count
from pathlib import Path

from appliance.station.outbox import Outbox
from tests.station.ends import running
from tests.station.samples import alarm, snapshot

BACKLOG = 100


def main(folder, port, last_seq):
    notes = os.open(folder / "entered", os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    entered = queue.SimpleQueue()
    add = Outbox.add

    def add_and_note(outbox, *arguments):
        record = add(outbox, *arguments)
        if record.detail.startswith("The "):  # the feed's own end of an alarm, after a kill or at the stop
            return
        os.write(notes, f"{record.id} {record.t} {record.pulse_bpm}\n".encode())
        entered.put(record.seq)

    Outbox.add = add_and_note
    with running(folder, serial={"port": port, "acknowledge": True, "ack_timeout_s": 0.1}) as station:
        for t in count():
            while station.outbox_depth > BACKLOG:
                time.sleep(0.01)
            station.publish(snapshot(t, 60 + t % 500 / 10))
            seq = entered.get()
            if t % 40 == 0 and seq < last_seq:
                station.publish(alarm(t, "end" if t % 80 else "start"))
                seq = entered.get()
            if seq >= last_seq:
                break
        while station.outbox_depth:
            time.sleep(0.01)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
