"""Proves that nothing panics, and holds flash and stack to their budgets.

Usage: check_images.py RUSTDOC_JSON TARGET_DIR
"""

import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from image import CallGraph, Image, LinkError, stack_of
from public_api import Api, is_verb

M0, M4 = "thumbv6m-none-eabi", "thumbv7em-none-eabi"
HEADER = Path(__file__).parents[2] / "capi/include/sidelink.h"

BSR = r"bsr::(SidelinkBsr|Entry|Layout|DestinationIndex|Lcg|BufferSize)::"
LTE_MAC = r"lte::(ul_sch|sl_sch)::(UlSch|SlSch|SubPdu|ControlElement)::"
D2D = r"d2d::(Lreq|Lrsp|Ack|Data|Beacon)::"
# A group's title, the paths of its functions, and its budget of flash on Cortex-M4.
GROUPS: list[tuple[str, str, int | None]] = [
    ("LTE sidelink BSR, three layouts", BSR, 2 * 1024),
    ("All of `bsr`", r"bsr::", None),
    ("LTE UL-SCH and SL-SCH", LTE_MAC, None),
    ("`d2d`", D2D, None),
    ("BSR, UL-SCH, SL-SCH and `d2d` together", f"{BSR}|{LTE_MAC}|{D2D}", 12 * 1024),
    ("LTE SCIs, DCIs and MIBs", r"lte::(?!ul_sch|sl_sch|LengthForm)", None),
    ("`mcx`", r"mcx::", None),
    ("`phy`", r"phy::", None),
]
STACK_BUDGET = 256


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    found = [name for name in names if re.match(pattern, name)]
    if not found:
        sys.exit(f"no public function matches {pattern}")
    return found


def check_canary(library: Path, names: list[str]) -> Iterator[str]:
    """A link that cannot fail would prove nothing."""
    try:
        Image(library, [*names, "unchecked_index"])
    except LinkError as error:
        if "undefined reference to `abort'" in str(error):
            return
    yield f"{library}: an unchecked index does not break the link"


def check_no_panic(library: Path, names: list[str]) -> Iterator[str]:
    try:
        Image(library, names)
    except LinkError as error:
        yield f"{library} does not link without a panic handler:\n{error}"
        image = Image(library, names, allow_panic=True)
        graph, entries = CallGraph(image), image.entry_points()
        for name in names:
            if path := graph.path_to_panic(entries[name]):
                yield f"{name} can panic: {' -> '.join(path)}"


def check_complete(library: Path, names: list[str], api: Api) -> Iterator[str]:
    linked = sum(map(is_verb, Image(library, names, allow_panic=True).entry_points()))
    if linked != api.count_verbs():
        yield f"the image has {linked} of the {api.count_verbs()} public decoders and encoders"


def check_budgets(m0: Path, m4: Path, groups: list[tuple[str, list[str], int | None]]) -> Iterator[str]:
    print("| Group | Functions | Flash, M0 | Flash, M4 | Stack bound, M4 | Deepest call |")
    print("| --- | --: | --: | --: | --: | --- |")
    for title, names, budget in groups:
        small, image = (Image(library, names, allow_panic=True) for library in (m0, m4))
        graph, entries = CallGraph(image), image.entry_points()
        calls = {name: graph.deepest(entries[name]) for name in names}
        stack = {name: stack_of(calls[name]) for name in names}
        deepest = max(stack, key=stack.__getitem__)
        row = [title, len(names), small.flash(), image.flash(), stack[deepest], f"`{deepest}`"]
        print("|", " | ".join(map(str, row)), "|")
        if budget and image.flash() > budget:
            yield f"{title}: {image.flash()} bytes of flash, over its {budget}"
        for name, depth in stack.items():
            if depth > STACK_BUDGET:
                frames = "".join(f"\n{call.frame:8} {call.name[:120]}" for call in calls[name])
                yield f"{name}: {depth} bytes of stack, over its {STACK_BUDGET}{frames}"


def check(api: Api, target_dir: Path) -> Iterator[str]:
    rust = [target_dir / target / "release/libevery_call.a" for target in (M0, M4)]
    names = [call.name for call in api.calls()]
    for library in rust:
        yield from check_no_panic(library, names)
        yield from check_canary(library, names)
        yield from check_complete(library, names, api)
    groups = [(title, matching(pattern, names), budget) for title, pattern, budget in GROUPS]
    yield from check_budgets(*rust, groups)


if __name__ == "__main__":
    faults = dict.fromkeys(check(Api(Path(sys.argv[1])), Path(sys.argv[2])))
    sys.exit("\n".join(faults) or None)
