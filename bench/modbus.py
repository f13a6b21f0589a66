#!/usr/bin/env python3
"""Measures the Modbus TCP slave against a libmodbus slave on the same machine.

    modbus.py SOFTPIO [--rounds N] [--seconds S]

Both answer reads of 64 registers, softpio while a 10 ms task writes them. They take short turns, so that both meet
the same load, and each figure is the median of the rounds.
"""

import argparse
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

PROGRAM = """PROGRAM Main VAR words AT %MW0 : ARRAY[0..63] OF WORD; n : INT; END_VAR
FOR n := 0 TO 63 DO words[n] := words[n] + 1; END_FOR
END_PROGRAM
"""


@dataclass
class Slave:
    pid: int
    port: int

    def cpu_seconds(self) -> float:
        # The process's CPU clock, as clock_getcpuclockid(3) makes it. It includes threads that have ended.
        return time.clock_gettime(~self.pid << 3 | 2)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def running(command: list[str | Path], port: int) -> Iterator[Slave]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        yield Slave(process.pid, port)
                        return
                time.sleep(0.05)
            sys.exit(f"{command[0]} did not start")
        finally:
            process.terminate()


def turn(peer: Path, slave: Slave, connections: int, seconds: float) -> tuple[float, float]:
    """Requests a second, and the slave's CPU microseconds for each."""
    before = slave.cpu_seconds()
    answered = int(subprocess.check_output([peer, "load", str(slave.port), str(connections), str(seconds)]))
    return answered / seconds, (slave.cpu_seconds() - before) * 1e6 / max(answered, 1)


def compare(peer: Path, slaves: dict[str, Slave], connections: int, rounds: int, seconds: float) -> None:
    turns = [[turn(peer, slave, connections, seconds) for slave in slaves.values()] for _ in range(rounds)]
    print(f"{connections} connection(s): {statistics.median(ours[0] / theirs[0] for ours, theirs in turns):.2f} x")
    for name, own in zip(slaves, zip(*turns, strict=True), strict=True):
        rate, cost = (statistics.median(figures) for figures in zip(*own, strict=True))
        print(f"  {name:9} {rate:9,.0f} requests/s, {cost:5.1f} µs of CPU each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("softpio", type=Path)
    parser.add_argument("--rounds", type=int, default=21)
    parser.add_argument("--seconds", type=float, default=0.3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, ports = Path(name), (free_port(), free_port())
        peer, source, device = folder / "modbus_peer", folder / "main.st", folder / "device.toml"
        subprocess.run(["gcc", "-O2", Path(__file__).with_name("modbus_peer.c"), "-o", peer, "-lmodbus"], check=True)
        source.write_text(PROGRAM)
        device.write_text(f'[modbus]\ntcp = "127.0.0.1:{ports[0]}"\n')
        with (
            running([args.softpio, "run", source, "--device", device, "--data", folder / "data"], ports[0]) as ours,
            running([peer, "serve", str(ports[1])], ports[1]) as theirs,
        ):
            for connections in (1, 64):
                compare(peer, {"softpio": ours, "libmodbus": theirs}, connections, args.rounds, args.seconds)


if __name__ == "__main__":
    main()
