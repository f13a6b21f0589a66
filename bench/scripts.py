#!/usr/bin/env python3
"""Measures what a Rhai statement costs in an application with 100 tags, and in one with 1,400.

    scripts.py SOFTPIO [--statements N]

Each script assigns every tag once. A run of one cycle is subtracted, which leaves out loading.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from logic import Command, race

SIZES = (100, 1400)
TARGET = 1.3


def project(folder: Path, tags: int) -> Path:
    folder.mkdir()
    (folder / "plc.toml").write_text("[tags]\n" + "".join(f"t{n} = {{ type = 'DINT' }}\n" for n in range(tags)))
    (folder / "main.rhai").write_text("".join(f"tag.t{n} = (tag.t{n * 7 % tags} + 1) % 1000;\n" for n in range(tags)))
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("softpio", type=Path)
    parser.add_argument("--statements", type=int, default=1_400_000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        commands: list[Command] = []
        for tags in SIZES:
            folder = project(Path(scratch) / str(tags), tags)
            commands += [[args.softpio, "sim", folder, "--cycles", 1 + more] for more in (0, args.statements // tags)]
        seconds = [taken for taken, _ in race(*commands)]
    costs = [(whole - loading) / args.statements for loading, whole in zip(seconds[::2], seconds[1::2], strict=True)]
    for tags, cost in zip(SIZES, costs, strict=True):
        print(f"{tags:>5} tags: {cost * 1e9:.0f} ns a statement")
    print(f"ratio {costs[1] / costs[0]:.2f} (target: at most {TARGET})")
    sys.exit(costs[1] / costs[0] > TARGET)


if __name__ == "__main__":
    main()
