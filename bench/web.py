#!/usr/bin/env python3
"""Measures a 1 ms task with and without 64 live web clients, one of which has stopped reading.

    web.py SOFTPIO [--rounds N] [--seconds S]

The two take turns, so that both meet the same load, and each figure is the median of the rounds.
"""

import argparse
import selectors
import statistics
import tempfile
import time
from pathlib import Path

from modbus import free_port
from plant import Controller, live_stream, run

PROJECT = "[[task]]\nname = 'main'\ninterval = '1ms'\nwatchdog = 'off'\nrun = ['main']"
PROGRAM = """PROGRAM main VAR v : ARRAY[0..49] OF DINT; n : INT; END_VAR
FOR n := 0 TO 49 DO v[n] := v[n] + 1; END_FOR
END_PROGRAM
"""
TAGS = [f"main.v[{n}]" for n in range(50)]


def listen(port: int, seconds: float) -> float:
    """The lines a second that the worst served of 63 readers got."""
    # Long names make 2 MB a second, which fills the stalled client's buffers in moments.
    with live_stream(port, [" " * (1000 + n) + TAGS[0] for n in range(200)]), selectors.DefaultSelector() as selector:
        lines = {live_stream(port, TAGS): 0 for _ in range(63)}
        for stream in lines:
            selector.register(stream, selectors.EVENT_READ, stream)
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for key, _ in selector.select(0.1):
                lines[key.data] += key.data.recv(1 << 16).count(b"}\n")
        for stream in lines:
            stream.close()
    return min(lines.values()) / seconds


def turn(softpio: Path, seconds: float, has_clients: bool) -> list[float]:
    port = free_port()
    device = f"[web]\nlisten = '127.0.0.1:{port}'"
    with tempfile.TemporaryDirectory() as folder, Controller(softpio, Path(folder), "web", device) as controller:
        controller.upload({"plc.toml": PROJECT, "main.st": PROGRAM})
        rate = listen(port, seconds) if has_clients else 0.0
        time.sleep(0 if has_clients else seconds)
        task = controller.status()["tasks"][0]
    return [task["exec_us"]["p99"], task["late_us"]["p99"], task["overruns"], rate]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("softpio", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=6)
    args = parser.parse_args()
    rounds = [[turn(args.softpio, args.seconds, clients) for clients in (False, True)] for _ in range(args.rounds)]
    for name, turns in zip(("no clients", "64 clients"), zip(*rounds, strict=True), strict=True):
        cycle, late, missed, rate = (statistics.median(column) for column in zip(*turns, strict=True))
        print(f"{name}: cycle p99 {cycle} µs, late p99 {late} µs, {missed} missed, {rate:.1f} updates a second")


if __name__ == "__main__":
    run(main)
