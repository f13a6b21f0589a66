"""The soak's faults. Each returns once its cause is gone, with a few words on what it did."""

import random
import shutil
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http.client import HTTPException
from pathlib import Path

from plant import Failure, Program, Refusal, require, wait_for
from soak_clients import impersonate, is_served, send_garbage, stalled
from soak_site import Site, Subject

YEAR = 365 * 86_400


def reboot(victim: Subject, saved: int) -> None:
    victim.start()
    resume(victim, saved)


def resume(victim: Subject, saved: int) -> None:
    wait_for("a cycle", lambda: victim.read("main.begun") == ["TRUE"])
    [booted] = victim.read("booted")
    require(int(booted) >= saved, f"the count came back as {booted}, but {saved} had been saved")
    victim.count()


def kills(site: Site) -> str:
    victim = site.victim
    for _ in range(5):
        saved = victim.saved_count()
        time.sleep(random.uniform(0, 0.3))
        victim.end()
        if random.random() < 0.3:
            Program.start(victim)
            time.sleep(random.uniform(0, 0.2))
            victim.end()
        reboot(victim, saved)
    return "5 times, some during start-up"


def kill_during_upload(site: Site) -> str:
    victim, online = site.victim, random.random() < 0.5
    began = time.monotonic()
    victim.upload(victim.source(), online=online)
    took, saved = time.monotonic() - began, victim.saved_count()
    killer = threading.Timer(random.uniform(0.5, 1.2) * took, victim.end)
    killer.start()
    with suppress(OSError, HTTPException):
        victim.upload(victim.source(), online=online)
    killer.join()
    reboot(victim, saved)
    return "online" if online else "whole"


def orderly_restart(site: Site) -> str:
    count = site.victim.count()
    require(site.victim.end(signal.SIGTERM) == 0, "an orderly stop failed")
    reboot(site.victim, count)
    return ""


def uploads(site: Site) -> str:
    steady = site.steady
    count = steady.count()
    steady.upload(steady.source(), online=True)
    steady.upload(steady.source())
    steady.call("application/rollback", {})
    resume(steady, count)
    return "online, whole, and a rollback"


@contextmanager
def filled(subject: Subject) -> Iterator[None]:
    """The ballast takes whatever the controller frees, until it has noticed."""
    with (subject.disk / "ballast").open("wb", buffering=0) as ballast:

        def has_noticed() -> bool:
            with suppress(OSError):
                while ballast.write(bytes(1 << 20)):
                    pass
            return "No space left" in str(subject.status()["problems"])

        wait_for(f"{subject.name} to report its full disk", has_noticed)
        yield
    (subject.disk / "ballast").unlink()


def full_disk(site: Site) -> str:
    saved = site.victim.saved_count()
    with filled(site.steady), filled(site.victim):
        count = site.steady.count()
        with suppress(Refusal):
            site.steady.upload(site.steady.source())
        site.victim.end()
        reboot(site.victim, saved)
        time.sleep(3)
        require(site.steady.count() > count, "the application stood still on a full disk")
    return "with an upload and a kill"


def spoil(file: Path) -> str:
    content, how = file.read_bytes(), random.choice(["flipped", "cut short", "emptied", "zeroed", "noise", "removed"])
    at = random.randrange(len(content.rstrip(b"\0")) or 1)
    spoilt = {
        "flipped": content[:at] + bytes(byte ^ 0x10 for byte in content[at : at + 1]) + content[at + 1 :],
        "cut short": content[:at],
        "zeroed": content[:at] + bytes(len(content[at : at + 4096])) + content[at + 4096 :],
        "noise": random.randbytes(len(content)),
    }
    file.write_bytes(spoilt.get(how, b""))
    if how == "removed":
        file.unlink()
    return how


def damaged_file(site: Site) -> str:
    """Whichever file it is, the controller starts and keeps its values. Some damage then needs a person."""
    victim = site.victim
    saved = victim.saved_count()
    victim.end()
    *earlier, current = sorted(victim.data.glob("applications/*"), key=lambda folder: int(folder.name))
    files = [file for file in victim.data.rglob("*") if file.is_file() and not set(earlier) & set(file.parents)]
    files = [file for file in files if file.suffix != ".damaged"]
    kinds = {file.parent if file.parent.name == "cache" else file: file for file in files}
    file = random.choice([*kinds.values(), *current.glob("retain.*/db"), current / "retain.copy"])
    what = f"{file.relative_to(victim.data)} {spoil(file)}"
    try:
        victim.start()
        if file.name == "source":
            victim.upload(victim.source())
        elif file.parent.name == "sql":
            victim.end(signal.SIGTERM)
            shutil.rmtree(file.parent)
            victim.start()
        status = victim.status()
        stopped = status["state"] != "run"
        require(not stopped or file.name in ("retain.mark", "source"), f"it came up in {status['state']}")
        if stopped or status["problems"]:
            victim.call("stop", {})
            victim.call("start", {})
        resume(victim, saved)
    except Failure as failure:
        raise Failure(f"with {what}, {failure}") from None
    return what


def peers_restart(site: Site) -> str:
    peers = (site.broker, site.slave, site.adapter)
    for peer in peers:
        peer.end()
    impersonate(random.choice([site.broker_port, site.slave_port, site.adapter_port]), seconds=random.uniform(1, 6))
    for peer in peers:
        peer.start()
    return "broker, slave and adapter, with garbage in the place of one"


def peers_freeze(site: Site) -> str:
    with site.broker.frozen(), site.slave.frozen(), site.adapter.frozen(), site.victim.frozen():
        count = site.steady.count()
        time.sleep(random.uniform(2, 6))
        require(site.steady.count() > count and is_served(site.steady), "frozen peers held the application up")
    return ""


def clock_steps(site: Site) -> str:
    """The process's calendar clock steps and the RTC is set. At the end the time server must mend both."""
    subject, step = (
        random.choice(site.subjects),
        random.choice([3600, 86_400, YEAR, 20 * YEAR]) * random.choice([1, -1]),
    )

    def error() -> float:
        shown = datetime.fromisoformat(subject.call("clock")["time"])
        return shown.replace(tzinfo=shown.tzinfo or UTC).timestamp() - time.time()

    site.time_server.answers = False
    before = error()
    subject.shift_clock(step)
    require(abs(error() - before - step) < 60, "the step did not reach the controller")
    time.sleep(2)
    subject.call("clock", {"time": f"{random.randint(1970, 2105)}-02-28T23:59:59Z"})
    time.sleep(2)
    wait_for("answers after a clock step", lambda: is_served(subject))
    subject.saved_count()
    site.time_server.answers = True
    subject.shift_clock(0)
    wait_for("the time server to set the RTC", lambda: abs(error()) < 60)
    return f"{subject.name} by {step:+,} s"


def stalled_clients(site: Site) -> str:
    with stalled(site.steady.ports):
        require(is_served(site.steady), "stalled clients kept out a new one")
        time.sleep(random.choice([3, 12]))
    return ""


def garbage(site: Site) -> str:
    send_garbage(site.steady, rounds=200)
    return "200 messages on each port"


FAULTS: list[Callable[[Site], str]] = [
    kills,
    kill_during_upload,
    orderly_restart,
    uploads,
    full_disk,
    *[damaged_file] * 5,
    peers_restart,
    peers_freeze,
    clock_steps,
    stalled_clients,
    garbage,
]
