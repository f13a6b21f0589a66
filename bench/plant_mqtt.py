#!/usr/bin/env python3
"""Takes Mosquitto away from controllers, and checks what they do.

    plant_mqtt.py SOFTPIO outage [--seconds S]     the broker is down while a counter runs
    plant_mqtt.py SOFTPIO fleet [--controllers N]  the broker restarts, and has forgotten every client

The exit status is 1 if a change is lost or out of order, or a controller does not come back.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import groupby
from pathlib import Path

from modbus import Slave, free_port, running

PROGRAM = "VAR_GLOBAL count : DINT; END_VAR PROGRAM PLC_PRG count := count + 1; END_PROGRAM"
PATIENCE = 60


class Plant:
    def __init__(self, softpio: Path, folder: Path) -> None:
        self.softpio, self.folder, self.port = softpio, folder, free_port()
        (folder / "app").mkdir()
        (folder / "app/main.st").write_text(PROGRAM)
        (folder / "app/plc.toml").write_text(
            f'[[task]]\nname = "main"\ninterval = "200ms"\nrun = ["PLC_PRG"]\n'
            f'[mqtt]\nurl = "mqtt://127.0.0.1:{self.port}"\npublish = ["count"]\n'
        )

    def broker(self, persistent: bool) -> AbstractContextManager[Slave]:
        settings = self.folder / "broker.conf"
        settings.write_text(
            f"user root\nlistener {self.port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n"
            f"persistence {str(persistent).lower()}\npersistence_location {self.folder}/\n"
        )
        return running(["/usr/sbin/mosquitto", "-c", settings], self.port)

    @contextmanager
    def controller(self, name: str) -> Iterator[None]:
        device, port = self.folder / f"{name}.toml", free_port()
        device.write_text(f'[mqtt]\nname = "{name}"\n[modbus]\ntcp = "127.0.0.1:{port}"\n')
        with running(
            [self.softpio, "run", self.folder / "app", "--device", device, "--data", self.folder / name], port
        ):
            yield

    def subscribe(self, topic: str, *options: str) -> list[str]:
        command = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(self.port), "-q", "1", "-t", topic, *options]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.splitlines()

    def online(self, count: int) -> int:
        """Waits for `count` controllers, and gives how many said that they are online."""
        lines = self.subscribe("softpio/+/status", "-v", "-C", str(count), "-W", str(PATIENCE))
        return len({line for line in lines if line.endswith(" online")})


def outage(plant: Plant, seconds: float) -> bool:
    lasting = ("softpio/a/count", "-c", "-i", "historian")
    with ExitStack() as controller:
        with plant.broker(persistent=True):
            plant.subscribe(*lasting, "-E")
            controller.enter_context(plant.controller("a"))
            plant.online(1)
        time.sleep(seconds)
        with plant.broker(persistent=True):
            reports = [json.loads(line) for line in plant.subscribe(*lasting, "-W", "15")]
    # QoS 1 may repeat a message, but only straight after itself here.
    counts = [count for count, _ in groupby(report["value"] for report in reports)]
    times = [report["time"] for report in reports]
    whole = counts == list(range(counts[0], counts[-1] + 1)) and times == sorted(times) and len(counts) > seconds * 5
    print(f"down for {seconds} s: {len(counts)} changes, from {counts[0]} to {counts[-1]}, all and in order: {whole}")
    return whole


def fleet(plant: Plant, count: int) -> bool:
    with ExitStack() as controllers:
        with plant.broker(persistent=False):
            for n in range(count):
                controllers.enter_context(plant.controller(f"plc{n}"))
            before = plant.online(count)
        time.sleep(5)
        with plant.broker(persistent=False):
            start = time.monotonic()
            after = plant.online(count)
            print(f"{before} online; {after} back {time.monotonic() - start:.1f} s after an outage of 5 s")
    return before == after == count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("softpio", type=Path)
    parser.add_argument("what", choices=["outage", "fleet"])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--controllers", type=int, default=20)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        plant = Plant(args.softpio, Path(folder))
        sound = outage(plant, args.seconds) if args.what == "outage" else fleet(plant, args.controllers)
    sys.exit(0 if sound else 1)


if __name__ == "__main__":
    main()
