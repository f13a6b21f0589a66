#!/usr/bin/env python3
"""Measures how steadily the Modbus master polls 63 devices every 100 ms while a 64th never answers.

modbus_polling.py SOFTPIO
"""

import asyncio
import contextlib
import sys
import tempfile
import time
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

DEAD = 64
WARM_UP, SECONDS = 3, 10


async def measure(softpio: str, folder: Path, listeners: int) -> None:
    polls: defaultdict[int, list[float]] = defaultdict(list)

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError), contextlib.closing(writer):
            while request := await reader.readexactly(12):
                if (unit := request[6]) != DEAD:
                    polls[unit].append(time.monotonic())
                    writer.write(request[:4] + bytes([0, 5, unit, request[7], 2, 0, unit]))

    servers = [await asyncio.start_server(serve, "127.0.0.1", 0) for _ in range(listeners)]
    ports = [server.sockets[0].getsockname()[1] for server in servers]
    devices = (
        f'[[modbus.device]]\nname = "d{unit}"\nurl = "tcp://127.0.0.1:{ports[unit % listeners]}"\nunit = {unit}\n'
        "tags.value = { input = 0 }\n"
        for unit in range(1, DEAD + 1)
    )
    (folder / "plc.toml").write_text("".join(devices))
    (folder / "main.st").write_text("PROGRAM Main VAR n : INT; END_VAR n := n + 1; END_PROGRAM")
    (folder / "device.toml").touch()
    with tempfile.TemporaryDirectory() as data:
        command = (softpio, "run", folder, "--data", data)
        controller = await asyncio.create_subprocess_exec(*command, stderr=asyncio.subprocess.DEVNULL)
        await asyncio.sleep(WARM_UP)
        polls.clear()
        await asyncio.sleep(SECONDS)
        gaps = sorted((later - earlier) * 1000 for times in polls.values() for earlier, later in pairwise(times))
        controller.terminate()
        await controller.wait()
    if len(polls) != DEAD - 1:
        sys.exit(f"only {len(polls)} devices were polled")
    median, p99 = gaps[len(gaps) // 2], gaps[len(gaps) * 99 // 100]
    print(f"{listeners:2} address(es): median {median:.0f} ms, p99 {p99:.0f} ms, longest {gaps[-1]:.0f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for count in (DEAD, 1):
            asyncio.run(measure(sys.argv[1], Path(name), count))
