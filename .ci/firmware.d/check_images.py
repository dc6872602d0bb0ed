"""Proves that nothing panics, and holds flash and stack to their budgets.

Usage: check_images.py RUSTDOC_JSON TARGET_DIR [--write]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from budgets import GROUPS, Group, stack_budget
from image import M0, M4, CallGraph, Image, LinkError, Unbounded, stack_of
from manual import Row, compiler_of, publish
from no_panic import check_no_panic
from public_api import Api, is_verb

MODULE = re.compile(r"sidelink::(bsr|d2d|lte|mcx|nr|phy|procedure)::")
# The compiler merges identical functions under one name, which may be another module's.
MERGED_BYTES = 512


def check_canary(library: Path) -> Iterator[str]:
    """A link that cannot fail would prove nothing."""
    try:
        Image(library, ["unchecked_index"])
    except LinkError as error:
        if "undefined reference to `abort'" in str(error):
            return
    yield f"{library}: an unchecked index does not break the link"


def check_complete(names: list[str], api: Api) -> Iterator[str]:
    listed = sum(map(is_verb, names))
    if listed != api.count_verbs():
        yield f"the image has {listed} of the {api.count_verbs()} public decoders and encoders"


def check_stack(image: Image, names: list[str], stack: dict[str, int]) -> Iterator[str]:
    """Fills `stack` with a bound for each function."""
    graph, entries = CallGraph(image), image.entry_points()
    for name in names:
        try:
            calls = graph.deepest(entries[name])
        except Unbounded as error:
            yield f"{name}: {error}"
            continue
        stack[name] = stack_of(calls)
        if stack[name] > stack_budget(name):
            frames = "".join(f"\n{call.frame:8} {call.name[:120]}" for call in calls)
            yield f"{name}: {stack[name]} bytes of stack, over its {stack_budget(name)}{frames}"


def check_group(group: Group, image: Image) -> Iterator[str]:
    if group.flash and image.flash() > group.flash:
        yield f"{group.title}: {image.flash()} bytes of flash, over its {group.flash}"
    stray = {
        symbol: size
        for symbol, size in image.sizes().items()
        if not all(re.fullmatch(group.modules, module) for module in MODULE.findall(symbol))
    }
    if sum(stray.values()) > MERGED_BYTES:
        yield f"{group.title} brings in code that it does not need: {stray}"


def check(api: Api, target_dir: Path) -> Iterator[str]:
    m0, m4 = (target_dir / target / "release/libevery_call.a" for target in (M0, M4))
    names = [call.name for call in api.calls()]
    yield from check_complete(names, api)
    for library in m0, m4:
        yield from check_no_panic(library, names)
        yield from check_canary(library)
        if flash := Image(library, []).flash():
            yield f"{library} takes {flash} bytes of flash when nothing is called"
    print(f"Linked {len(names)} public functions for each core.\n")

    stack: dict[str, int] = {}
    yield from check_stack(Image(m4, names, allow_panic=True), names, stack)
    rows: list[Row] = []
    for group in GROUPS:
        members = [name for name in names if re.match(group.functions, name)]
        if not members:
            sys.exit(f"no public function matches {group.functions}")
        small, image = (Image(lib, members, allow_panic=True, lld=True) for lib in (m0, m4))
        yield from check_group(group, image)
        deepest = max(stack.get(name, 0) for name in members)
        rows.append([group.title, small.flash(), image.flash(), deepest])
    header = ["Group", "Flash, M0", "Flash, M4", "Stack bound, M4"]
    yield from publish("flash", compiler_of(image.path), header, rows)


if __name__ == "__main__":
    faults = dict.fromkeys(check(Api(Path(sys.argv[1])), Path(sys.argv[2])))
    sys.exit("\n".join(faults) or None)
