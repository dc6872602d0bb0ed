"""Keeps the tables in docs/firmware.md true."""

import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from image import binutil

PAGE = Path(__file__).parents[2] / "docs/firmware.md"
# How far a figure may move before the page must be rewritten.
TOLERANCE = 0.1

Row = Sequence[str | int]


def compiler_of(image: Path) -> str:
    version = re.search(r"rustc version (\S+)", binutil("readelf", "-p", ".comment", image))
    return f"rustc {version[1]}" if version else sys.exit(f"{image} does not name its compiler")


def publish(name: str, compiler: str, header: Row, rows: Sequence[Row]) -> Iterator[str]:
    """Prints a table and compares it with the page's, or with `--write` replaces the page's."""
    rule = ["--:" if isinstance(cell, int) else "---" for cell in rows[0]]
    table = "".join(f"| {' | '.join(map(str, row))} |\n" for row in [header, rule, *rows])
    print(table)
    caption = f"Bytes, with {compiler}.\n\n"
    page = PAGE.read_text()
    place = re.search(f"<!-- {name} -->\n(.*?)<!-- /{name} -->", page, re.DOTALL)
    if not place:
        yield f"{PAGE} has no place for the {name} table"
    elif "--write" in sys.argv:
        PAGE.write_text(page[: place.start(1)] + caption + table + page[place.end(1) :])
    elif place[1].startswith("Bytes, with rustc") and not place[1].startswith(caption):
        print(f"The manual's {name} table is from another compiler, so it is not compared.")
    elif not agree(place[1].removeprefix(caption), table):
        yield f"the {name} table in {PAGE} is out of date: run `.ci/firmware table`"


def agree(printed: str, measured: str) -> bool:
    old, new = (table.split("|") for table in (printed, measured))
    return len(old) == len(new) and all(map(is_close, old, new))


def is_close(old: str, new: str) -> bool:
    if old.strip().isdigit() and new.strip().isdigit():
        # A small frame moves by a few registers.
        return abs(int(old) - int(new)) <= max(TOLERANCE * int(new), 16)
    return old == new
