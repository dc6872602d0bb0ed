"""Proves that no C function can panic, and prints flash and stack on Cortex-M4.

Usage: check_images.py TARGET_DIR, with .ci/firmware.d in PYTHONPATH
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from header import FUNCTIONS
from image import CallGraph, Image, stack_of
from no_panic import check_no_panic

M0, M4, M4F = "thumbv6m-none-eabi", "thumbv7em-none-eabi", "thumbv7em-none-eabihf"
STACK_BUDGET = 512
GROUPS = {
    "LTE sidelink BSR": "lte_bsr",
    "LTE UL-SCH and SL-SCH": "lte_.l_sch",
    "D2D payloads": "lreq|lrsp|ack|data|beacon",
    "LTE SCIs": "lte_sci",
    "NR BSR and SCIs": "nr_",
    "Bit chain": "chain",
    "Everything": "",
}


def check_budgets(library: Path) -> Iterator[str]:
    whole = Image(library, FUNCTIONS, allow_panic=True)
    graph, entries = CallGraph(whole), whole.entry_points()
    stack = {name: stack_of(graph.deepest(entries[name])) for name in FUNCTIONS}
    print(f"{'Cortex-M4':24}{'flash':>8}{'stack':>8}")
    for title, pattern in GROUPS.items():
        names = [name for name in FUNCTIONS if re.match(f"sidelink_({pattern})", name)]
        flash = Image(library, names, allow_panic=True).flash()
        print(f"{title:24}{flash:8}{max(stack[name] for name in names):8}")
    for name, depth in stack.items():
        if depth > STACK_BUDGET:
            yield f"{name}: {depth} bytes of stack, over its {STACK_BUDGET}"


def check(target_dir: Path) -> Iterator[str]:
    for target in M0, M4, M4F:
        yield from check_no_panic(target_dir / target / "release/libsidelink.a", FUNCTIONS)
    yield from check_budgets(target_dir / M4 / "release/libsidelink.a")


if __name__ == "__main__":
    sys.exit("\n".join(check(Path(sys.argv[1]))) or None)
