"""The soak's clients: those that behave, those that stall, and those that send garbage."""

import os
import random
import socket
import struct
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from plant import CCLINK_PORTS, Failure, Ports, live_stream, require
from soak_site import Subject

HOST = "127.0.0.1"
PDUS = [
    "0340000040",
    "0100000010",
    "0310000001",
    "0320000004",
    "10400000020400010002",
    "0f9000000902ff01",
    "0800000102",
]
MODBUS = [struct.pack(">3HB", 1, 0, len(pdu) // 2 + 1, 1) + bytes.fromhex(pdu) for pdu in PDUS]
HTTP = [
    b"GET /api/status HTTP/1.1\r\nHost: localhost\r\n\r\n",
    b"GET /api/tags?search=list[1&offset=5 HTTP/1.1\r\nHost: localhost\r\nCookie: a=b\r\n\r\n",
    b"GET /api/logic/source?file=main.st HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer abc\r\n\r\n",
    b'POST /api/tags/read HTTP/1.1\r\nHost: localhost\r\nContent-Length: 21\r\n\r\n{"names":["list[12]"]}',
    b"POST /api/live HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n"
    b'12\r\n{"tags":["first"]}\r\n0\r\n\r\n',
]
URL = b"opc.tcp://127.0.0.1"
HELLO = b"HELF" + struct.pack("<7I", 32 + len(URL), 0, 65535, 65535, 0, 0, len(URL)) + URL
POLICY = b"http://opcfoundation.org/UA/SecurityPolicy#None"
OPENING = struct.pack("<II", 0, len(POLICY)) + POLICY + struct.pack("<iiII", -1, -1, 1, 1) + b"\1\0\xbe\1" + bytes(18)
OPENING += struct.pack("<i7x3IiI", -1, 0, 0, 1, -1, 60_000)
OPCUA = [HELLO, HELLO + b"OPNF" + struct.pack("<I", 8 + len(OPENING)) + OPENING]
SNMP = bytes.fromhex("3025020101 0405706c616e74 a019020101020100020100300e300c06082b060102010101000500")
TFTP = [b"\0\1a.txt\0octet\0blksize\0" + b"1428\0tsize\0" + b"0\0", b"\0\2b.txt\0netascii\0", b"\0\4\0\1"]
NETVARS = [bytes.fromhex("002d533300000000") + struct.pack("<6Hi", n, 0, 1, 24, 1, 0, 7) for n in (1, 2)]
CCLINK = [
    bytes.fromhex("54000100000000ffff030011000000300e0000010000000002042703a8c0"),
    bytes.fromhex("500000ffff030086000000700e00000100000024") + bytes(27)
    + bytes.fromhex("0100007f 01000000 10270300 01000100 00000000 0100007f") + bytes(72),
]  # fmt: skip


def ask(port: int, request: bytes, kind: socket.SocketKind = socket.SOCK_STREAM) -> bytes:
    with socket.socket(type=kind) as client:
        client.settimeout(5)
        try:
            client.connect((HOST, port))
            client.sendall(request)
            return client.recv(4096)
        except OSError as error:
            raise Failure(f"port {port} did not answer {request[:16]!r}: {error}") from error


def is_served(subject: Subject) -> bool:
    """Whether a new client gets the right answer from each of its servers."""
    ports, udp = subject.ports, socket.SOCK_DGRAM
    require(ask(ports.modbus, MODBUS[0])[7:9] == b"\3\x80", "Modbus TCP gives no registers")
    require(ask(ports.modbus, MODBUS[0], udp)[7:9] == b"\3\x80", "Modbus UDP gives no registers")
    require(ask(ports.web, HTTP[0]).startswith(b"HTTP/1.1 200"), "the web port gives no status")
    require(ask(ports.opcua, HELLO).startswith(b"ACKF"), "OPC UA does not answer a hello")
    require(b"GL-9973" in ask(ports.snmp, SNMP, udp), "SNMP does not name the model")
    return True


def be_cclink_master() -> None:
    """Polls for good. Garbage can pass for a master, and the station would then miss that one."""
    with socket.socket(type=socket.SOCK_DGRAM) as master:
        while True:
            master.sendto(CCLINK[1], (HOST, CCLINK_PORTS[0]))
            time.sleep(0.05)


def is_publishing(subject: Subject) -> bool:
    topic, port = f"softpio/{subject.name}/seconds", str(subject.site.broker_port)
    command = ["mosquitto_sub", "-h", HOST, "-p", port, "-t", topic, "-R", "-C", "1", "-W", "10"]
    return b'"value"' in subprocess.run(command, capture_output=True, check=False).stdout


@contextmanager
def stalled(ports: Ports) -> Iterator[None]:
    """More clients than any server has room for: silent, stuck in a request, or asking and never reading."""
    with ExitStack() as clients:
        for _ in range(8):
            clients.enter_context(live_stream(ports.web, [f"list[{n}]" for n in range(1, 300)]))
        for port, request, count in [
            (ports.modbus, MODBUS[0], 150),
            (ports.web, HTTP[0], 280),
            (ports.opcua, HELLO, 99),
        ]:
            for n in range(count):
                client = clients.enter_context(socket.create_connection((HOST, port), 30))
                client.setblocking(False)
                client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", n % 2, 0))
                with suppress(OSError):
                    client.send(request * 500 if n % 40 == 0 else request[: random.randrange(len(request))])
        yield


def garbage(samples: list[bytes]) -> bytes:
    """Noise, or a real request with some of it changed."""
    if random.random() < 0.2:
        return random.randbytes(random.choice([1, 7, 60, 1400, 20_000]))
    message = bytearray(random.choice(samples))
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(message) + 1)
        other = random.choice([random.randbytes(1), random.randbytes(1), b"\0", b"\xff", b"\xff\xff\xff\x7f", b""])
        message[at : at + max(len(other), 1)] = other
    return bytes(message)


def send_garbage(subject: Subject, rounds: int) -> None:
    ports, tcp, udp = subject.ports, socket.SOCK_STREAM, socket.SOCK_DGRAM
    doors = [(tcp, ports.modbus, MODBUS), (tcp, ports.web, HTTP), (tcp, ports.opcua, OPCUA), (udp, ports.snmp, [SNMP])]
    doors += [(udp, ports.modbus, MODBUS), (udp, ports.tftp, TFTP), (udp, ports.netvars, NETVARS)]
    doors += [(udp, port, CCLINK) for port in CCLINK_PORTS]
    for _ in range(rounds):
        with ExitStack() as clients:
            for kind, port, samples in doors:
                # A write to register 0x5Fxx could be a valid one, and tear the count that is kept there.
                message = garbage(samples).replace(b"\x5f", b"\x5e") if samples is MODBUS else garbage(samples)
                client = clients.enter_context(socket.socket(type=kind))
                with suppress(OSError):
                    client.connect((HOST, port))
                    client.sendall(message)
            with suppress(OSError):
                local = clients.enter_context(socket.socket(socket.AF_UNIX))
                local.connect(str(subject.data / "softpio.sock"))
                local.sendall(garbage(HTTP))
            with suppress(BlockingIOError):
                os.write(subject.line, garbage([bytes.fromhex("010340000001 91ca")])[:300].replace(b"\x5f", b"\x5e"))
                os.read(subject.line, 4096)
            time.sleep(0.02)


def impersonate(port: int, seconds: float) -> None:
    """Stands where a broker or a slave was, and answers with garbage."""
    replies = [bytes.fromhex("20020000 30070001613132333435"), bytes.fromhex("0001000000050103020007")]
    end = time.monotonic() + seconds
    with socket.create_server((HOST, port)) as listener, ExitStack() as clients:
        listener.settimeout(0.2)
        while time.monotonic() < end:
            with suppress(OSError):
                clients.enter_context(listener.accept()[0]).sendall(garbage(replies))
