#!/usr/bin/env python3
"""Measures 2,000 rungs from PLCopen XML against the same logic in ST.

ladder.py SOFTPIO [--seed N] [--cycles N]
"""

import argparse
import itertools
import re
import sys
import tempfile
from pathlib import Path

import workloads
from logic import race, simulation

RUNG = re.compile(r"(\w+) := \((\w+) AND NOT (\w+) OR \w+\) AND NOT \((\w+) AND (\w+)\);\n")


def ladder(rungs: list[tuple[str, ...]]) -> str:
    """Seal-in rungs, as an LD body."""
    ids = itertools.count(1)
    elements = ['<leftPowerRail localId="0"/>']

    def add(tag: str, variable: str, *sources: int, negated: bool = False) -> int:
        wires = "".join(f'<connection refLocalId="{source}"/>' for source in sources)
        own = next(ids)
        elements.append(
            f'<{tag} localId="{own}" negated="{int(negated)}">'
            f"<connectionPointIn>{wires}</connectionPointIn><variable>{variable}</variable></{tag}>"
        )
        return own

    for coil, start, permit, stop, trip in rungs:
        branches = add("contact", permit, add("contact", start, 0), negated=True), add("contact", coil, 0)
        add("coil", coil, *(add("contact", name, *branches, negated=True) for name in (stop, trip)))
    return "<LD>" + "\n".join(elements) + "</LD>"


def exported(text: str) -> str:
    """The ST workload, with its rungs drawn in an action."""
    rungs = list(RUNG.finditer(text))
    declaration, before = text[: rungs[0].start()].split("END_VAR\n")
    after = text[rungs[-1].end() : text.index("END_PROGRAM")]
    return (
        '<project xmlns="http://www.plcopen.org/xml/tc6_0200"><types><pous><pou name="workload" pouType="program">'
        f'<actions><action name="Rungs"><body>{ladder([rung.groups() for rung in rungs])}</body></action></actions>'
        f"<body><ST><![CDATA[{before}Rungs();\n{after}]]></ST></body>"
        f"<addData><data><InterfaceAsPlainText>{declaration}END_VAR</InterfaceAsPlainText></data></addData>"
        "</pou></pous></types></project>"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("softpio", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cycles", type=int, default=300_000)
    args = parser.parse_args()
    text, _ = workloads.rungs(args.seed, 1)
    with tempfile.TemporaryDirectory() as scratch:
        written, drawn = Path(scratch, "rungs.st"), Path(scratch, "drawn")
        written.write_text(text)
        drawn.mkdir()
        (drawn / "rungs.xml").write_text(exported(text))
        (drawn / "tasks.st").write_text(workloads.CONFIGURATION)
        runs = race(
            *(simulation(args.softpio.resolve(), path, n) for path in (written, drawn) for n in (1, args.cycles))
        )
    (st_start, _), (st_all, st_sum), (ld_start, _), (ld_all, ld_sum) = runs
    if st_sum != ld_sum:
        sys.exit(f"checksum {ld_sum}, expected {st_sum}")
    st, ld = (st_all - st_start) / args.cycles, (ld_all - ld_start) / args.cycles
    print(f"a cycle takes {ld * 1e6:.2f} µs from ladder and {st * 1e6:.2f} µs from ST: {ld / st:.2f} x")


if __name__ == "__main__":
    main()
