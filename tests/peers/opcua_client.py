"""asyncua as a client of the server at the URL in the first argument."""

import asyncio
import sys
from collections import Counter, defaultdict
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node
from asyncua.crypto import security_policies
from asyncua.ua.attribute_ids import AttributeIds
from dialogue import serve
from opcua_common import certificate, explain, show, variant

PATIENCE = 60


def node_id(name: str) -> ua.NodeId:
    """A whole node id, or the part after `Application.`."""
    return ua.NodeId.from_string(name if "=" in name else f"ns=4;s=|var|GL-9973.Application.{name}")


class Peer:
    def __init__(self, url: str) -> None:
        self.url = url
        self.client = self.new_client()
        self.history: dict[ua.NodeId, list[str]] = defaultdict(list)

    def new_client(self) -> Client:
        return Client(self.url, timeout=PATIENCE, watchdog_intervall=PATIENCE / 2)

    async def endpoints(self) -> str:
        found = await self.new_client().connect_and_get_server_endpoints()
        return " ".join(sorted({str(endpoint.SecurityPolicyUri).split("#")[1] for endpoint in found}))

    async def connect(self, options: dict[str, str] | None = None) -> None:
        options = options or {}
        self.client = self.new_client()
        if "user" in options:
            self.client.set_user(options["user"])
            self.client.set_password(options["password"])
        if "policy" in options:
            self.client.application_uri = "urn:hmi"
            policy = getattr(security_policies, f"SecurityPolicy{options['policy']}")
            mode = ua.MessageSecurityMode[options.get("mode", "SignAndEncrypt")]
            await self.client.set_security(policy, *await certificate(options["folder"], "hmi"), mode=mode)
        await self.client.connect()

    async def disconnect(self) -> None:
        await self.client.disconnect()

    async def read(self, name: str, index_range: str | None = None, attribute: str = "Value") -> str:
        wanted = ua.ReadValueId(NodeId=node_id(name), AttributeId=AttributeIds[attribute], IndexRange=index_range)
        return show((await self.client.uaclient.read(ua.ReadParameters(NodesToRead=[wanted])))[0])

    async def attribute(self, name: str, attribute: str) -> str:
        return await self.read(name, None, attribute)

    async def write(self, *writes: list[Any]) -> str:
        """Each write is a name, a type, a value and perhaps an index range. They go in one request."""
        values = [
            ua.WriteValue(node_id(name), AttributeIds.Value, (rest or [None])[0], ua.DataValue(variant(kind, value)))
            for name, kind, value, *rest in writes
        ]
        return " ".join(status.name for status in await self.client.uaclient.write(ua.WriteParameters(values)))

    async def browse(self, name: str) -> str:
        children = await self.client.get_node(node_id(name)).get_children_descriptions()
        return " ".join(str(child.BrowseName.Name) for child in children)

    async def count(self, name: str) -> int:
        return len(set(await self.client.get_node(node_id(name)).get_children()))

    async def path(self, path: str) -> str:
        return str((await self.client.nodes.objects.get_child(path.split("/"))).nodeid.to_string())

    async def walk(self) -> str:
        """Visits every node of the device as a generic HMI would, and gives the statuses of the values."""
        statuses: set[str] = set()
        waiting = [await self.client.nodes.objects.get_child("2:DeviceSet")]
        while waiting:
            parent = waiting.pop()
            for child in await parent.get_children():
                name = await child.read_browse_name()
                assert await child.get_parent() == parent and await parent.get_child(name) == child, child
                assert await child.read_type_definition() is not None, child
                if await child.read_node_class() == ua.NodeClass.Variable:
                    await self.client.get_node(await child.read_data_type()).read_browse_name()
                    value = await child.read_data_value(raise_on_bad_status=False)
                    statuses.add((value.StatusCode or ua.StatusCode()).name)
                waiting.append(child)
        return " ".join(sorted(statuses))

    async def subscribe(self, names: list[str], sampling: float = 20, deadband: float | None = None) -> str:
        """Gives how many items had each status."""
        subscription = await self.client.create_subscription(20, self, queue_maxsize=100_000)
        nodes = [self.client.get_node(node_id(name)) for name in names]
        if deadband is None:
            handles = await subscription.subscribe_data_change(
                nodes, queuesize=10, sampling_interval=ua.Double(sampling)
            )
        else:
            handles = await subscription.deadband_monitor(
                nodes, ua.Double(deadband), ua.UInt32(ua.DeadbandType.Percent), 10
            )
        counts = Counter(handle.name if isinstance(handle, ua.StatusCode) else "Good" for handle in handles)
        return " ".join(f"{count} {status}" for status, count in counts.items())

    def datachange_notification(self, node: Node, _value: Any, data: Any) -> None:
        self.history[node.nodeid].append(show(data.monitored_item.Value))

    async def notified(self, name: str) -> str:
        return ", ".join(self.history[node_id(name)])

    async def latest(self, name: str) -> str:
        return "".join(self.history[node_id(name)][-1:])


asyncio.run(serve(Peer(sys.argv[1]), explain))
