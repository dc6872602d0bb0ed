"""Prints the golden vectors as C, with a table of the members of each struct in the header."""

import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from records import FORMATS, Options, Struct

ROOT = Path(__file__).parents[2]
HEADER = re.sub(r"//.*", "", (ROOT / "capi/include/sidelink.h").read_text())
STRUCTS: dict[str, str] = dict(re.findall(r"typedef struct (\w+) \{(.*?)\}", HEADER, re.S))


def members(struct: str) -> Iterator[tuple[str, str]]:
    """The path and kind of each scalar member, at every depth."""
    for kind, name, length in re.findall(r"(\w+) \*?(\w+)(?:\[(\d+)\])?;", STRUCTS[struct]):
        if kind in STRUCTS:
            yield from ((f"{name}.{path}", inner) for path, inner in members(kind))
        elif length:
            yield from ((f"{name}[{index}]", "NUMBER") for index in range(int(length)))
        elif name == "payload":
            yield name, "PAYLOAD"
        elif name != "payload_len":
            yield name, "FLAG" if kind == "bool" else "NUMBER"


def shape(struct: str | None) -> str:
    if not struct:
        return "{0}"
    rows = [f"MEMBER({struct}, {path}, {kind})" for path, kind in members(struct)]
    return f"{{sizeof({struct}), {len(rows)}, (const member[]){{{', '.join(rows)}}}}}"


def literal(value: Any) -> str:
    match value:
        case None:
            return "0"
        case bool():
            return str(int(value))
        case int():
            return f"{value}u"
        case bytes():
            return '(const uint8_t *)"' + "".join(f"\\x{octet:02x}" for octet in value) + '"'
        case list():
            return "{" + ", ".join(map(literal, value)) + "}"
        case dict():
            return "{" + ", ".join(f".{key} = {literal(item)}" for key, item in value.items()) + "}"
        case _:
            return str(value)


def octets(text: str) -> str:
    return f"{{{literal(bytes.fromhex(text))}, {len(text) // 2}}}"


def pointer(struct: str | None, values: list[Struct]) -> str | None:
    return struct and f"(const {struct}[]){literal(values)}"


def options(args: list[str]) -> Options:
    """`--prb 50 --nb-iot` gives {"prb": "50", "nb-iot": ""}."""
    return dict(option.strip().partition(" ")[::2] for option in " ".join(args).split("--")[1:])


def vectors(name: str) -> Iterator[Struct]:
    form = FORMATS[name]
    for number, text in enumerate((ROOT / f"vectors/{name}.jsonl").read_text().splitlines(), 1):
        line = json.loads(text)
        vector: Struct = {"name": f'"{name}.jsonl:{number}"', "pdu": octets(line["hex"])}
        setting = form.setting(options(line["args"]))
        if form.config:
            vector["config"] = pointer(form.config, [setting])
        else:
            vector["setting"] = setting
        if record := line.get("record"):
            head, items = form.read(record)
            yield vector | {
                "canonical": octets(line.get("canonical", line["hex"])),
                "head": pointer(form.head, [head]),
                "items": pointer(form.item, items),
                "count": len(items),
                "bit_len": record.get("bit_len"),
            }
        else:
            yield vector | {"field": json.dumps(line["field"]), "bit": line["bit"]}


def formats() -> Iterator[Struct]:
    for name, form in FORMATS.items():
        rows = list(vectors(name))
        yield {
            "codec": f"&{name.replace('-', '_')}_codec",
            "head": shape(form.head),
            "item": shape(form.item),
            "vectors": pointer("vector", rows),
            "count": len(rows),
        }


def chain_vectors() -> Iterator[Struct]:
    for path in (ROOT / "vectors/phy/receive.csv", ROOT / "vectors/phy/transmit.csv"):
        for row in csv.DictReader(path.read_text().splitlines()):
            yield {
                "name": f'"{path.name}: {row["name"]}"',
                "chain": {
                    "kind": f"SIDELINK_CHAIN_{row['chain'].upper()}",
                    "extended_prefix": (row["chain"], row["symbols"]) in [("sci0", "10"), ("mib_sl", "6")],
                    "slss_id": int(row["c_init"]),
                    "payload_bits": int(row["payload_bits"]),
                    "coded_bits": int(row["coded_bits"]),
                },
                "symbols": int(row["symbols"]),
                "payload": octets(row["payload"]),
                "crc": int(row["crc"] or "0", 16),
                "has_n_id_x": bool(row["n_id_x"]),
                "n_id_x": int(row["n_id_x"] or "0"),
                "coded": octets(row.get("scrambled", "")),
                "soft": octets(row.get("soft", "")),
            }


if __name__ == "__main__":
    print('#include "vectors.h"')
    for struct, table in ("format", list(formats())), ("chain_vector", list(chain_vectors())):
        print(f"const {struct} {struct}s[] = {{", *(literal(row) + "," for row in table), "};", sep="\n")
        print(f"const size_t {struct}_count = {len(table)};")
