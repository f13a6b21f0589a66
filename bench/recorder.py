#!/usr/bin/env python3
"""Measures what the flight recorder costs a running controller, on the workloads of `logic.py`.

    recorder.py SOFTPIO [--rounds N] [--seconds S]

Each workload runs in a 1 ms task, in turns with the recorder and without it. A figure is the median of the rounds.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import workloads
from plant import Controller, run

RECORDER_ON, RECORDER_OFF = "", '[recorder]\nsize = "0KB"\n'


class Turn(NamedTuple):
    cycle_us: float
    """The median, from reading inputs to writing outputs."""
    cpu_us: float
    """That of the whole process, for each cycle."""


def turn(softpio: Path, source: Path, device: str, seconds: float) -> Turn:
    with Controller(softpio, source.parent, source.stem, device) as controller:
        controller.upload({source.name: source.read_text()})
        time.sleep(0.1)
        start, before = time.monotonic(), controller.cpu_seconds()
        time.sleep(seconds)
        cpu = (controller.cpu_seconds() - before) / (time.monotonic() - start) * 1000
        return Turn(controller.status()["tasks"][0]["exec_us"]["p50"], cpu)


def compare(softpio: Path, source: Path, rounds: int, seconds: float) -> Turn:
    """The ratios of on to off."""
    pairs = [[turn(softpio, source, device, seconds) for device in (RECORDER_ON, RECORDER_OFF)] for _ in range(rounds)]
    ratio = Turn(*(statistics.median(on[n] / off[n] for on, off in pairs) for n in range(2)))
    on, off = (statistics.median(each.cycle_us for each in turns) for turns in zip(*pairs, strict=True))
    print(f"{source.stem:9} {on:6.2f} µs, without {off:6.2f} µs: {ratio.cycle_us:.3f} x; CPU {ratio.cpu_us:.3f} x")
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("softpio", type=Path)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--seconds", type=float, default=0.6)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        workloads.write(folder)
        sources = [folder / f"{workload.__name__}.st" for workload in workloads.WORKLOADS]
        for source in sources:
            source.write_text(source.read_text().replace("INTERVAL := T#10ms", "INTERVAL := T#1ms"))
        ratios = [compare(args.softpio.resolve(), source, args.rounds, args.seconds) for source in sources]
    cycle, cpu = (statistics.geometric_mean(each) for each in zip(*ratios, strict=True))
    print(f"geometric mean: a cycle takes {cycle:.3f} x as long, and the process {cpu:.3f} x the CPU time")


if __name__ == "__main__":
    run(main)
