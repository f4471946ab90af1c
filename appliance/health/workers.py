"""Whether any of the box's threads has died."""

from appliance.events import Check
from appliance.worker import running_workers

NAME = "Workers"


def checks() -> list[Check]:
    workers = running_workers()
    deaths = [
        Check(
            worker.name,
            "failed" if worker.keeps_dying else "warning",
            f"{death.finding} {'It keeps dying' if worker.keeps_dying else 'It was started again'}.",
            death.remedy,
        )
        for worker in workers
        if (death := worker.last_death)
    ]
    return deaths or [
        Check(NAME, "ok", f"All {len(workers)} are running, and none has died in the last hour.")
    ]
