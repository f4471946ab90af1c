import time


def wait_for(condition, timeout_s=60):
    """The first truthy value of `condition()`. The deadline is generous, since no test is about speed."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout_s} s"
        time.sleep(0.02)
    return value
