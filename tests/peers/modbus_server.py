"""A pymodbus slave with units 1 to 247: modbus_server.py TRANSPORT PORT.

Each has 100 of everything. Input register 0 holds its unit, 1 and 2 hold 230.5 with the low word first, 3 to 5 hold
"meter", and discrete input 3 is on. It prints each write.
"""

import asyncio
import sys
from functools import partial

from pymodbus import FramerType
from pymodbus.server import ModbusBaseServer, ModbusSerialServer, ModbusTcpServer, ModbusUdpServer
from pymodbus.simulator import DataType, SimData, SimDevice


async def report(
    unit: int,
    _function: int,
    _start: int,
    address: int,
    _count: int,
    _now: list[int],
    new: list[int] | list[bool] | None,
) -> None:
    if new is not None:
        print(f"unit {unit} address {address} = {list(new)}")


def device(unit: int) -> SimDevice:
    inputs = [unit, 0x8000, 0x4366, 0x6D65, 0x7465, 0x7200] + [0] * 94
    tables = (
        [SimData(0, values=[False] * 100, datatype=DataType.BITS)],
        [SimData(0, values=[n == 3 for n in range(100)], datatype=DataType.BITS)],
        [SimData(0, values=[0xF0] * 100, datatype=DataType.REGISTERS)],
        [SimData(0, values=inputs, datatype=DataType.REGISTERS)],
    )
    return SimDevice(unit, tables, action=partial(report, unit))


def server(transport: str, port: str) -> ModbusBaseServer:
    units = [device(unit) for unit in range(1, 248)]
    if transport in ("rtu", "ascii"):
        return ModbusSerialServer(units, framer=FramerType(transport), port=port, baudrate=115200)
    address = ("127.0.0.1", int(port))
    if transport == "udp":
        return ModbusUdpServer(units, address=address)
    return ModbusTcpServer(units, address=address, framer=FramerType.SOCKET if transport == "tcp" else FramerType.RTU)


async def main() -> None:
    await server(*sys.argv[1:]).serve_forever(background=True)
    print("listening")
    await asyncio.Event().wait()


asyncio.run(main())
