"""The ward board at full size: 200 boxes through Mosquitto, and five open boards."""

import json
import os
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import expect

from appliance.web.access import Access
from tests.station.broker import Broker
from tests.station.proofs import cpu_s, rows_in
from tests.waiting import wait_for
from tests.ward.conftest import browser
from tests.ward.nurses import Board

__all__ = ["browser"]

BOXES, PROCESSES, BOARDS, SECONDS = 200, 4, 5, 60
# Notes when each line first stands in the list of alarms, and whether the page ever lost the station.
NOTE = """() => {
  window.seen = {};
  const watch = document.getElementById("watch");
  new MutationObserver(() => {
    for (const bed of document.querySelectorAll("#alarms .bed")) seen[bed.textContent] ??= Date.now() / 1000;
    if (!document.getElementById("lost").hidden) window.wasLost = true;
  }).observe(watch, { childList: true, subtree: true, attributeFilter: ["hidden"] });
}"""
NOTED = "[seen, window.wasLost, document.querySelectorAll('.tile').length]"


def test_200_boxes_are_logged_once_and_an_alarm_reaches_five_boards_within_2_s(tmp_path, tool, browser):
    with ExitStack() as stack:
        broker = stack.enter_context(Broker(tool("mosquitto"), tmp_path))
        board = stack.enter_context(Board(tmp_path, "--mqtt", f"127.0.0.1:{broker.port}"))
        board.says("listening")
        token = Access(board.out).add_token("Wall", view_only=True)
        pages = [browser.new_page(viewport={"width": 1920, "height": 1080}) for _ in range(BOARDS)]
        for page in pages:
            stack.callback(page.close)
            page.goto(f"{board.address}?token={token}")
            expect(page.locator("#calm")).to_have_text("No box has been heard yet.")
            page.evaluate(NOTE)
        wings = []
        for first in range(1, PROCESSES + 1):
            arguments = (tmp_path, broker.port, SECONDS, *range(first, BOXES + 1, PROCESSES))
            command = [sys.executable, "-m", "tests.soak.wing", *map(str, arguments)]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            wings.append(
                stack.enter_context(subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes))
            )
            stack.callback(wings[-1].kill)
        assert [wing.stdout.readline() for wing in wings] == ["ready\n"] * PROCESSES
        used_s, start_s = cpu_s(board.process), time.monotonic()
        for wing in wings:
            print("go", file=wing.stdin, flush=True)
        # Playwright takes the browser's events only while it waits.
        pages[0].wait_for_timeout(1000 * SECONDS)
        told = [json.loads(wing.stdout.readline()) for wing in wings]
        share = (cpu_s(board.process) - used_s) / (time.monotonic() - start_s)
        load = os.getloadavg()[0]
        seen, lost, tiles = zip(*(page.evaluate(NOTED) for page in pages), strict=True)
        assert tiles == (BOXES,) * BOARDS
        raised = {bed: at for each in told for bed, at in each.items()}
        wait_for(lambda: rows_in(board.out) >= BOXES * SECONDS + 2 * len(raised))
        for page in pages:  # the boxes have stopped, and a whole ward in alarm must not stall a board
            expect(page.locator("#alarms li", has_text="No contact")).to_have_count(BOXES, timeout=30_000)
        assert board.stop() == 0

    rows = board.rows()
    assert len({(row["bed"], row["seq"]) for row in rows}) == len(rows) == BOXES * SECONDS + 2 * len(raised)
    assert sum(int(row["missed"]) for row in rows) == 0
    delays_s = [each[bed] - at for each in seen for bed, at in raised.items()]
    print(
        f"{len(rows)} records, each logged once. {len(raised)} alarms reached {BOARDS} boards after "
        f"{statistics.median(delays_s):.2f} s in the median and {max(delays_s):.2f} s at most. "
        f"listen took {share:.0%} of a core, at a load of {load:.1f} on {os.cpu_count()} cores."
    )
    assert [each.keys() for each in seen] == [raised.keys()] * BOARDS  # and no bed was taken for silent
    assert not any(lost)
    assert max(delays_s) < 2
