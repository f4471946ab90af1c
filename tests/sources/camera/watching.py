"""Reading a live source until something holds."""

import os
from contextlib import suppress
from pathlib import Path

from tests.waiting import wait_for


def read_until(source, condition):
    """The frames read up to the moment at which `condition(facts)` holds."""
    frames = []

    def holds():
        while frame := source.read(0):
            frames.append(frame)
        return condition(source.facts())

    wait_for(holds)
    return frames


def take(source, count):
    return [wait_for(lambda: source.read(1)) for _ in range(count)]


def next_step_s(source):
    first, second = take(source, 2)
    return second.t_s - first.t_s


def doze(source):
    """Returns once the camera hands over only a few frames a second."""
    source.dozing = True
    wait_for(lambda: all(next_step_s(source) > 0.3 for _ in range(3)))


def locked(facts):
    return facts.lighting and facts.lighting.locks and not facts.fault


def locked_on_target(facts):
    return locked(facts) and 100 < facts.lighting.level < 140


def nothing_more_held_than(before):
    return all(now <= then for now, then in zip(held_by_this_process(), before, strict=True))


def held_by_this_process():
    """Its open files and its children."""
    children = 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # it has just ended
            children += f"\nPPid:\t{os.getpid()}\n".encode() in (process / "status").read_bytes()
    return len(list(Path("/proc/self/fd").iterdir())), children
