"""pysparkplug as the decoder and encoder of Sparkplug B payloads. Bytes travel as hexadecimal."""

import asyncio
import json
from typing import Any

from dialogue import serve
from pysparkplug import DataType, Metric, NBirth, NCmd, NData, NDeath


class Peer:
    def __init__(self) -> None:
        self.birth: NBirth | None = None

    async def decode(self, kind: str, payload: str) -> str:
        raw = bytes.fromhex(payload)
        if kind == "NDEATH":
            return json.dumps({"bdSeq": NDeath.decode(raw).bd_seq_metric.value})
        if kind == "NBIRTH":
            self.birth = NBirth.decode(raw)
        message = self.birth if kind == "NBIRTH" else NData.decode(raw, birth=self.birth)
        assert message is not None and all(metric.timestamp for metric in message.metrics)
        found: dict[str, Any] = {str(metric.name): metric.value for metric in message.metrics}
        found["types"] = {metric.name: metric.datatype.name for metric in message.metrics}
        found["historical"] = any(metric.is_historical for metric in message.metrics)
        return json.dumps(found | {"seq": message.seq}, default=str)

    async def command(self, *metrics: list[Any]) -> str:
        """Each metric is a name, a type and a value."""
        made = tuple(Metric(1, name, DataType[kind], value=value) for name, kind, value in metrics)
        return NCmd(timestamp=1, metrics=made).encode(include_dtypes=True).hex()


asyncio.run(serve(Peer()))
