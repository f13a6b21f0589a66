"""asyncua as another machine's server: `opcua_server.py PORT [FOLDER]`. With a folder for its certificate, it asks
for encryption and for the login `line` with the password `conveyor belt`."""

import asyncio
import sys
from typing import Any

from asyncua import ua
from asyncua.common.node import Node
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager
from asyncua.ua.status_codes import StatusCodes
from dialogue import serve
from opcua_common import certificate, explain, show, variant

VARIABLES = {
    "speed": ("Double", 12.5),
    "count": ("Int32", 7),
    "label": ("String", "Größe"),
    "levels": ("Int16", [1, 2, 3]),
    "limit": ("Int32", -1),
    "valve": ("Boolean", False),
    "fallback": ("Float", -1.0),
}


class OneUser(UserManager):
    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        return User(role=UserRole.User) if (username, password) == ("line", "conveyor belt") else None


class Peer:
    def __init__(self) -> None:
        self.nodes: dict[str, Node] = {}

    async def get(self, name: str) -> str:
        return show(await self.nodes[name].read_data_value())

    async def set(self, name: str, value: Any) -> None:
        await self.nodes[name].write_value(variant(VARIABLES[name][0], value))

    async def spoil(self, name: str) -> None:
        await self.nodes[name].write_value(ua.DataValue(None, ua.StatusCode(ua.UInt32(StatusCodes.BadSensorFailure))))


async def main(port: str, folder: str | None = None) -> None:
    server, peer = Server(user_manager=OneUser() if folder else None), Peer()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}/line")
    await server.set_application_uri("urn:line")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    if folder:
        own, key = await certificate(folder, "line")
        await server.load_certificate(own)
        await server.load_private_key(key)
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    index = await server.register_namespace("urn:line:tags")
    for name, (kind, value) in VARIABLES.items():
        peer.nodes[name] = await server.nodes.objects.add_variable(f"ns={index};s={name}", name, variant(kind, value))
        await peer.nodes[name].set_writable()
    async with server:
        await serve(peer, explain)


asyncio.run(main(*sys.argv[1:]))
