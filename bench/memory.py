#!/usr/bin/env python3
"""Measures the resident memory of the tank example: with no service, and with every service on and in use.

    memory.py SOFTPIO [--seconds S]

An upload and an online change bring in the compiler's code, and a flood takes heap. All must go again.
It needs libmodbus, Mosquitto, net-snmp, tftp-hpa and asyncua, and CC-Link's two ports free on loopback.
"""

import argparse
import asyncio
import logging
import resource
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from asyncua.client.client import Client
from modbus import free_port
from plant import PATIENCE, Controller, Ports, Program, compile_c, live_stream, mosquitto, require, run, wait_for
from soak_clients import stalled

TANK = Path(__file__).parent.parent / "examples/tank"
GLOBALS = "ns=4;s=|var|GL-9973.Application.GVL"


def tank(more: str = "") -> dict[str, str]:
    files = {file.name: file.read_text() for file in TANK.iterdir() if file.suffix in (".st", ".svg")}
    return files | {"plc.toml": (TANK / "plc.toml").read_text() + more}


def clients(ports: Ports, broker: int, slave: int) -> str:
    """The tables of `plc.toml` for the services that reach out."""
    return f"""
        [mqtt]
        url = "mqtt://127.0.0.1:{broker}"
        publish = ["*"]
        [[sql.log]]
        table = "levels"
        tags = ["level"]
        interval = "100ms"
        [[netvars.send]]
        id = 1
        tags = ["level"]
        interval = "100ms"
        [[modbus.device]]
        name = "meter"
        url = "tcp://127.0.0.1:{slave}"
        tags.volts = {{ holding = 0x4000 }}
        [[opcua.server]]
        name = "line"
        url = "opc.tcp://127.0.0.1:{ports.opcua}"
        security = "none"
        tags.batches = {{ node = "{GLOBALS}.batches", type = "DINT" }}
        """


class Watcher:
    has_heard = False

    def datachange_notification(self, *_: Any) -> None:
        self.has_heard = True


async def use(what: str, plc: Controller, ports: Ports, peer: Path, seconds: float) -> None:
    """Prints the figure while a client of each kind is connected, or has just been."""
    plc.call("tags/write", {"values": {"start": "TRUE"}})
    wait_for("every service", plc.is_well)
    plc.call("files/write", {"name": "a.txt", "data": "cnll"})
    tftp = ["tftp", "127.0.0.1", str(ports.tftp), "-c", "get", "a.txt", "/dev/stdout"]
    require(b"rye" in subprocess.check_output(tftp), "TFTP did not give the file")
    subprocess.check_output(
        ["snmpwalk", "-v2c", "-c", "plant", f"127.0.0.1:{ports.snmp}", ".1"], stderr=subprocess.PIPE
    )
    subprocess.check_output([peer, "load", str(ports.modbus), "4", "0.5"])
    async with Client(f"opc.tcp://127.0.0.1:{ports.opcua}", timeout=PATIENCE) as client:
        watcher = Watcher()
        subscription = await client.create_subscription(100, watcher)
        await subscription.subscribe_data_change(await client.get_node(GLOBALS).get_variables())
        with live_stream(ports.web, ["level", "pump"]) as browser:
            await asyncio.sleep(seconds)
            require(b"level" in browser.recv(1 << 16) and watcher.has_heard and plc.is_well(), "a client got nothing")
            show(what, plc)


def restart(plc: Controller) -> None:
    plc.end(signal.SIGTERM)
    plc.start()


def show(what: str, plc: Controller) -> None:
    print(f"{what:37}: {plc.megabytes():.1f} MB resident, of which {plc.megabytes('RssFile'):.1f} MB is code")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("softpio", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    args = parser.parse_args()
    logging.getLogger("asyncua").setLevel(logging.ERROR)
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory()))
        with Controller(args.softpio, folder, "bare", "") as bare:
            bare.upload(tank())
            restart(bare)
            time.sleep(args.seconds)
            show("no service, after a restart", bare)
        ports, broker, slave = Ports(), free_port(), free_port()
        peer = compile_c("modbus_peer", folder, "-lmodbus")
        running.enter_context(mosquitto(folder, broker))
        running.enter_context(Program([peer, "serve", str(slave)], folder / "slave.log"))
        plc = running.enter_context(Controller(args.softpio, folder, "full", ports.device(free_port()) + "[cclink]"))
        plc.upload(tank(clients(ports, broker, slave)))
        asyncio.run(use("every service, after an upload", plc, ports, peer, args.seconds))
        plc.upload(tank(clients(ports, broker, slave)) | {"more.st": "VAR_GLOBAL more : INT; END_VAR"}, online=True)
        asyncio.run(use("every service, after an online change", plc, ports, peer, args.seconds))
        with stalled(ports):
            time.sleep(2)
            show("during a flood of stalled clients", plc)
        asyncio.run(use("every service, after the flood", plc, ports, peer, args.seconds))
        restart(plc)
        asyncio.run(use("every service, after a restart", plc, ports, peer, args.seconds))


if __name__ == "__main__":
    run(main)
