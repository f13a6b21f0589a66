"""Lets a test drive a peer: each line of stdin calls a method, and each answer is one line of stdout."""

import asyncio
import json
import sys
from collections.abc import Callable


async def serve(peer: object, explain: Callable[[Exception], str] = repr) -> None:
    """A line is a method's name and then its arguments, as JSON values with commas between them."""
    while line := await asyncio.to_thread(sys.stdin.readline):
        method, _, arguments = line.strip().partition(" ")
        try:
            answer = await getattr(peer, method)(*json.loads(f"[{arguments}]"))
        except Exception as error:
            answer = explain(error)
        print("ok" if answer is None else answer)
