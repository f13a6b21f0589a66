#!/usr/bin/env python3
"""Measures how late a 1 ms task starts, against cyclictest on the same core at the same priority.

    lateness.py SOFTPIO [--rounds N] [--seconds S] [--masters N]

They take turns while Modbus masters poll softpio flat out, and each figure is the median of the rounds. It needs
cyclictest (Debian's rt-tests), libmodbus, and the right to real-time priority.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import accumulate
from pathlib import Path
from typing import Any

from modbus import PROGRAM, free_port, running
from plant import compile_c

PROJECT = '[[task]]\nname = "main"\ninterval = "1ms"\npriority = 0\n'
PRIORITY = 48  # What softpio gives a task of priority 0.
LONGEST_US = 20_000


def task_turn(softpio: Path, data: Path, seconds: float) -> tuple[float, float]:
    """A reset clears the statistics."""

    def command(*words: str) -> bytes:
        return subprocess.check_output([softpio, *words, "--data", data])

    command("reset", "warm")
    command("start")
    time.sleep(seconds)
    command("stop")
    return percentiles(json.loads(command("status", "--json")))


def percentiles(status: Any) -> tuple[float, float]:
    """The 50th and the 99th, in microseconds."""
    if not status["realtime"]:
        sys.exit("softpio was not allowed real-time priority")
    return status["tasks"][0]["late_us"]["p50"], status["tasks"][0]["late_us"]["p99"]


def cyclictest_turn(seconds: float) -> tuple[float, float]:
    core, loops = max(os.sched_getaffinity(0)), int(seconds * 1000)
    options = f"-q -m --default-system -t1 -a{core} -p{PRIORITY} -i1000 -l{loops} -h{LONGEST_US}".split()
    rows = (line.split() for line in subprocess.check_output(["cyclictest", *options], text=True).splitlines())
    counts = {int(row[0]): int(row[1]) for row in rows if row and row[0].isdigit()}
    totals = list(zip(counts, accumulate(counts.values()), strict=True))

    def percentile(share: float) -> float:
        # It truncates to whole microseconds.
        return next((micros + 0.5 for micros, total in totals if total >= share * loops), LONGEST_US)

    return percentile(0.5), percentile(0.99)


def report(turns: list[tuple[tuple[float, float], tuple[float, float]]]) -> None:
    print(f"p99: {statistics.median(ours[1] / theirs[1] for ours, theirs in turns):.2f} x cyclictest")
    for who, own in zip(("softpio", "cyclictest"), zip(*turns, strict=True), strict=True):
        p50, p99 = (statistics.median(figures) for figures in zip(*own, strict=True))
        print(f"  {who:10} p50 {p50:6.1f} µs, p99 {p99:6.1f} µs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("softpio", type=Path)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--masters", type=int, default=16)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        peer, data = compile_c("modbus_peer", folder, "-lmodbus"), folder / "data"
        (folder / "main.st").write_text(PROGRAM)
        (folder / "plc.toml").write_text(PROJECT)
        (folder / "device.toml").write_text(f'[modbus]\ntcp = "127.0.0.1:{port}"\n')
        with (
            running([args.softpio, "run", folder, "--data", data], port),
            subprocess.Popen([peer, "load", str(port), str(args.masters), "86400"]) as masters,
        ):
            try:
                time.sleep(1)
                turns = [
                    (task_turn(args.softpio, data, args.seconds), cyclictest_turn(args.seconds))
                    for _ in range(args.rounds)
                ]
            finally:
                masters.terminate()
    report(turns)


if __name__ == "__main__":
    main()
