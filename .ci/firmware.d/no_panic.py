"""Proves that no function of a Cortex-M static library can panic.

The library's panic handler calls `abort`, and the link has none.
"""

from collections.abc import Iterator
from pathlib import Path

from image import CallGraph, Image, LinkError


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
