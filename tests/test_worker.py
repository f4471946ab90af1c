import pickle
import re
import sys
from pathlib import Path

import pytest

from appliance import worker as module
from appliance.errors import Fault, FaultError
from appliance.worker import Backoff, Worker, running_workers
from tests.waiting import wait_for

LOOSE = Fault("Screen /dev/i2c-1", "no answer at 0x3c", "Check the wiring. Then try again.")


@pytest.fixture
def started():
    """Start a worker that raises each of `errors` in turn, and then works until it is stopped."""
    workers = []

    def start(*errors, **options):
        script = list(errors)

        def work():
            if script:
                raise script.pop(0)
            worker.working()
            worker.settled = True
            worker.wait(60)

        worker = Worker("Screen", work, backoff=Backoff(0.001, 0.004), **options)
        worker.settled = False
        workers.append(worker)
        worker.start()
        wait_for(lambda: worker.settled)
        return worker

    yield start
    for worker in workers:
        worker.close(10)


def test_a_fault_reads_as_one_line_and_crosses_to_another_process():
    error = pickle.loads(pickle.dumps(FaultError(LOOSE)))
    assert error.fault == LOOSE
    assert str(error) == "Screen /dev/i2c-1: no answer at 0x3c. Check the wiring. Then try again."
    assert str(Fault("Measuring", "Measuring has stopped.")) == "Measuring has stopped."


def test_back_off_doubles_up_to_its_limit_and_starts_again():
    backoff = Backoff(1, 5)
    assert [backoff.next_s() for _ in range(5)] == [1, 2, 4, 5, 5]
    backoff.reset()
    assert backoff.next_s() == 1


@pytest.mark.parametrize("error", [KeyError("x"), SystemExit()])
def test_a_bug_is_logged_with_its_traceback_and_the_work_starts_again(started, caplog, error):
    worker = started(error)
    assert "Traceback" in caplog.text
    assert type(error).__name__ in worker.last_death.cause
    assert "wiring" not in str(worker.last_death)
    assert (worker.fault, worker.keeps_dying) == (None, False)


def test_trouble_outside_is_logged_once_and_is_no_death(started, caplog):
    worker = started(*[FaultError(LOOSE)] * 5)
    assert caplog.text.count("no answer") == 1
    assert "Traceback" not in caplog.text
    assert (worker.fault, worker.last_death, worker.keeps_dying) == (None, None, False)


def test_three_deaths_close_together_are_a_failure_until_time_has_passed(started, monkeypatch):
    assert not started(KeyError(), KeyError()).keeps_dying
    worker = started(KeyError(), KeyError(), KeyError())
    assert worker.keeps_dying
    monkeypatch.setattr(module, "DEATHS_WITHIN_S", 0)
    assert not worker.keeps_dying
    assert worker.last_death


def test_a_worker_that_makes_no_step_has_hung(started):
    worker = started(hung_after_s=0.01)
    wait_for(lambda: worker.hung)
    assert not started().hung


def test_stopping_cuts_a_pause_short_and_nothing_starts_again():
    tries = []
    worker = Worker("Screen", lambda: tries.append(1) or sys.exit(), backoff=Backoff(600, 600))
    worker.start()
    wait_for(lambda: worker.fault)
    assert worker in running_workers()
    worker.stop()
    assert worker.join(30)
    assert len(tries) == 1
    assert worker not in running_workers()


def test_nothing_else_makes_a_thread():
    package = Path(module.__file__).parent
    making = re.compile(r"\b(Thread|Timer|QueueListener|loop_start|start_new_thread)[()]")
    assert [path.name for path in package.rglob("*.py") if making.search(path.read_text())] == ["worker.py"]
