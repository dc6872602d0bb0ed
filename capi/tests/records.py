"""How the record of a golden vector fills the header's structs. A member that is left out is 0."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Record = dict[str, Any]
Options = dict[str, str]
Struct = dict[str, Any]
"""A C initialiser. A string stands as it is, and `None` is 0."""
Value = tuple[Struct, list[Struct]]
"""A format's struct, and its entries or sub-PDUs."""


def pick(record: Record | None, *keys: str) -> Struct:
    return {key: (record or {}).get(key) for key in keys}


def constant(prefix: str, name: str) -> str:
    return f"SIDELINK_{prefix}_{name.upper().replace('-', '_')}"


def payload(octets: bytes) -> Struct:
    return {"payload": octets, "payload_len": len(octets)}


def table(channels: list[int]) -> str:
    return " | ".join(f"SIDELINK_CHANNEL({channel})" for channel in channels) or "0"


def allocation(riv: int, width: int) -> Struct:
    """Searches the formula of TS 36.213 §8.1.1."""
    for length in range(1, width + 1):
        for start in range(width - length + 1):
            short = width * (length - 1) + start
            long = width * (width - length + 1) + width - 1 - start
            if riv == (short if length - 1 <= width // 2 else long):
                return {"start": start, "length": length}
    raise ValueError(f"RIV {riv} stands for no allocation in {width}")


def bsr(record: Record) -> Value:
    return {}, [pick(entry, "destination_index", "lcg", "size_index") for entry in record["entries"]]


def bsr_octets(entries: list[Record], layout: str) -> bytes:
    pattern = {
        "standard": "{destination_index:04b}{lcg:02b}{size_index:06b}",
        "extended-lcg": "{destination_index:04b}{lcg:04b}{size_index:06b}00",
        "reused-index": "{destination_index:02b}{lcg:04b}{size_index:06b}",
    }[layout]
    bits = "".join(pattern.format(**entry) for entry in entries)
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def ul_sch(record: Record) -> Value:
    def subpdu(item: Record) -> Struct:
        if "payload" in item:
            body = bytes.fromhex(item["payload"])
        else:
            body = bsr_octets(item["entries"], record["layout"])
        has_dpr = item["lcid"] == 13 or (item["lcid"] == 0 and record.get("nb_iot"))
        same = pick(item, "lcid", "short_dcqr", "length_bits", "omitted")
        return same | payload(body) | {"extended_lcid": item.get("elcid"), "has_dpr": has_dpr}

    return {}, [subpdu(item) for item in record["subpdus"]]


def ul_sch_flags(options: Options) -> str:
    flags = [constant("LTE", flag) for flag in ("nb-iot", "sdus-omitted") if flag in options]
    return " | ".join(flags) or "0"


def sl_sch(record: Record) -> Value:
    return pick(record, "version", "source", "destination"), [
        pick(item, "lcid", "length_bits") | payload(bytes.fromhex(item["payload"]))
        for item in record["subpdus"]
    ]


def sci0(record: Record) -> Value:
    if record["hopping"]:
        blocks = {"start": record["prb_start"], "length": record["prb_length"]}
    else:
        blocks = allocation(record["riv"], record["prb"])
    same = "hopping", "hopping_bits", "time_resource_pattern", "mcs", "timing_advance", "destination"
    return pick(record, *same) | blocks, []


def sci1(record: Record) -> Value:
    same = "pppp", "reservation", "time_gap", "mcs", "retransmission", "transmission_format"
    return pick(record, *same) | allocation(record["riv"], record["subchannels"]), []


def lreq(record: Record) -> Value:
    kind = {"kind": constant("LREQ", record["kind"]), "table": table(record["table"])}
    return pick(record, "priority", "size_index", "source", "destination") | kind, []


def lrsp(record: Record) -> Value:
    same = pick(record, "priority", "rivals", "rival_priority", "source", "destination")
    tables = {key: table(record.get(key, [])) for key in ("grant", "contending")}
    return same | tables | {"reject": record["kind"] == "reject"}, []


def ack(record: Record) -> Value:
    return pick(record, "release", "sequence", "source") | {"kind": constant("ACK", record["kind"])}, []


def data(record: Record) -> Value:
    same = "release", "preemptible", "first", "last", "priority", "sequence", "source", "destination"
    relay = pick(record["relay"], "hops_left", "origin", "target") | {"relayed": bool(record["relay"])}
    content = {"content": constant("CONTENT", record["content"])}
    return pick(record, *same) | relay | content | payload(bytes.fromhex(record["payload"])), []


def beacon(record: Record) -> Value:
    request = record["request"] or {"kind": "no-request"}
    return pick(request, "peer", "cyclic_shift", "timing_advance") | {
        "source": record["source"],
        "has_timing": bool(record["timing"]),
        "timing": pick(record["timing"], "absolute", "transmits", "signal", "hops", "slot", "frame", "reference"),
        "request": constant("BEACON", request["kind"]),
    }, []


def pool(options: Options) -> Struct:
    numbers = "subchannels max-resources dmrs-patterns reserved-bits periods additional-mcs-tables rb-sets"
    return {key.replace("-", "_"): options.get(key) for key in numbers.split()} | {
        "psfch_overhead": options.get("psfch-period") in ("2", "4"),
        "conflict_indication": "conflict-indication" in options,
        "spectrum": constant("NR_SPECTRUM", options.get("shared-spectrum", "licensed")),
    }


def sci1a(record: Record) -> Value:
    def frequency(unit: str) -> Struct:
        starts = zip(("second_start", "third_start"), record.get(f"{unit}_starts", []))
        return {"length": record.get(f"{unit}_length"), **dict(starts)}

    same = "priority period_index dmrs_pattern beta_offset dmrs_ports mcs mcs_table"
    return pick(record, *same.split(), "psfch_overhead", "cot_sharing", "conflict_receiver") | {
        "frequency": frequency("subchannel"),
        "rb_sets": frequency("rb_set"),
        "slot_offsets": record["slot_offsets"] or [0],
        "second_stage": ["2-A", "2-B", "2-C", "2-D"].index(record["second_stage"]),
    }, []


def transmission(record: Record) -> Struct:
    same = "harq_process", "ndi", "redundancy_version", "source", "destination", "harq_feedback"
    return {"transmission": pick(record, *same)}


def sci2a_config(options: Options) -> Struct:
    return {"cot_sharing": "cot-sharing" in options, "numerology": options.get("numerology")}


def sci2a(record: Record) -> Value:
    def cast(of: Record) -> Struct:
        return {"cast_type": constant("NR_CAST", of["cast_type"])}

    sci = transmission(record) | cast(record) | pick(record, "csi_request")
    if cot := record.get("cot"):
        sci["cot"] = pick(cot, "capc", "source", "destination", "remaining") | cast(cot)
    return sci, []


def sci2b(record: Record) -> Value:
    return transmission(record) | pick(record, "zone", "range_index"), []


@dataclass
class Format:
    read: Callable[[Record], Value]
    head: str | None = None
    item: str | None = None
    setting: Callable[[Options], Any] = lambda options: 0
    config: str | None = None
    """The struct that `setting` fills, where it is not a number."""


FORMATS = {
    "lte-sl-bsr": Format(
        bsr, item="sidelink_bsr_entry", setting=lambda options: constant("BSR", options.get("bsr-layout", "standard"))
    ),
    "lte-ul-sch": Format(ul_sch, item="sidelink_lte_ul_subpdu", setting=ul_sch_flags),
    "lte-sl-sch": Format(sl_sch, "sidelink_lte_sl_header", "sidelink_lte_sl_subpdu"),
    "lte-sci0": Format(sci0, "sidelink_lte_sci0", setting=lambda options: options["prb"]),
    "lte-sci1": Format(sci1, "sidelink_lte_sci1", setting=lambda options: options["subchannels"]),
    "lreq": Format(lreq, "sidelink_lreq", setting=lambda options: options["channels"]),
    "lrsp": Format(lrsp, "sidelink_lrsp", setting=lambda options: options["channels"]),
    "ack": Format(ack, "sidelink_ack"),
    "data": Format(data, "sidelink_data"),
    "beacon": Format(beacon, "sidelink_beacon"),
    "nr-sl-bsr": Format(bsr, item="sidelink_bsr_entry"),
    "nr-sci1a": Format(sci1a, "sidelink_nr_sci1a", setting=pool, config="sidelink_nr_pool"),
    "nr-sci2a": Format(sci2a, "sidelink_nr_sci2a", setting=sci2a_config, config="sidelink_nr_sci2a_config"),
    "nr-sci2b": Format(sci2b, "sidelink_nr_sci2b"),
}
