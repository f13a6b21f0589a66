"""Uses every function of a softpio controller through pymodbus: modbus_client.py TRANSPORT PORT."""

import sys

from pymodbus import FramerType
from pymodbus.client import ModbusBaseSyncClient, ModbusSerialClient, ModbusTcpClient, ModbusUdpClient

TIMEOUT = 60


def connect(transport: str, port: str) -> ModbusBaseSyncClient:
    if transport == "tcp":
        return ModbusTcpClient("127.0.0.1", port=int(port), timeout=TIMEOUT)
    if transport == "udp":
        return ModbusUdpClient("127.0.0.1", port=int(port), timeout=TIMEOUT)
    return ModbusSerialClient(port, framer=FramerType(transport), baudrate=115200, timeout=TIMEOUT)


def main() -> None:
    with connect(*sys.argv[1:]) as client:
        assert client.read_input_registers(0x1000).registers == [0x02E5]
        assert client.read_input_registers(0, count=125).registers[0] == 0x0180
        assert client.read_discrete_inputs(7, count=3).bits[:3] == [True, True, False]

        words = list(range(1000, 1123))
        assert not client.write_registers(0x4000, words).isError()
        assert not client.write_register(0x4001, 7).isError()
        assert client.read_holding_registers(0x4000, count=123).registers == [1000, 7, *words[2:]]
        both = client.readwrite_registers(read_address=0x4000, read_count=2, write_address=0x4001, values=[8])
        assert both.registers == [1000, 8]

        bits = [n % 3 == 0 for n in range(1968)]
        assert not client.write_coils(0x1003, bits).isError()
        assert not client.write_coil(0x1004, True).isError()
        assert client.read_coils(0x1003, count=1968).bits == [True, True, *bits[2:]]

        assert not client.diag_query_data(b"\x11\x22").isError()
        assert client.write_register(0, 1).exception_code == 2
    print("passed")


main()
