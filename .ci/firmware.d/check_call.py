"""Runs the call between two handsets on both cores under QEMU, and holds their RAM to its budget.

Usage: check_call.py TARGET_DIR [--write]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from budgets import HANDSET_RAM
from check_run import EXAMPLE, run
from image import M0, M4, binutil
from manual import Row, compiler_of, publish

RAM = re.compile(r"INFO +a handset takes (\d+) bytes of RAM\n")


def flash_of(image: Path) -> int:
    sections = r"^\.(?:vector_table|text|rodata|data) +(\d+)"
    return sum(map(int, re.findall(sections, binutil("size", "-A", image), re.MULTILINE)))


def check(target_dir: Path) -> Iterator[str]:
    rows: list[Row] = []
    for core, target in ("Cortex-M0", M0), ("Cortex-M4", M4):
        image = target_dir / target / "release/handset-call"
        result = run(target, image)
        ram, expected = RAM.match(result.stdout), (EXAMPLE / "call/expected.log").read_text()
        if result.returncode or not ram or result.stdout[ram.end() :] != expected:
            yield f"{target}: the call ends with status {result.returncode}:\n{result.stdout}"
            return
        if int(ram[1]) > HANDSET_RAM:
            yield f"{target}: a handset takes {ram[1]} bytes of RAM, over its {HANDSET_RAM}"
        rows.append([core, int(ram[1]), flash_of(image)])
    header = ["Core", "RAM of one handset", "Flash of the program"]
    yield from publish("call", compiler_of(image), header, rows)


if __name__ == "__main__":
    sys.exit("\n".join(check(Path(sys.argv[1]))) or None)
