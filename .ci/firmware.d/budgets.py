"""The groups of functions that are measured, and what they may take on Cortex-M4, in bytes."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Group:
    title: str
    functions: str
    """A pattern for the start of their paths."""
    modules: str
    """A pattern for the modules whose code they may bring in, apart from the shared types."""
    flash: int | None = None


# `FromStr` is text, like `Display`, so only the row for everything counts it.
BSR = r"bsr::(SidelinkBsr|Entries|Entry|Layout|DestinationIndex|Lcg|BufferSize)::(?!from_str)"
LTE_MAC = r"lte::(ul_sch|sl_sch)::(UlSch|SlSch|SubPdu|SubPdus|ControlElement)::"
D2D = r"d2d::(Lreq|Lrsp|Ack|Data|Beacon)::"
DATA_CHAIN = r"(DataChain|DataWorkspace|Modulation|PsschSubframe)::"
THREE = f"(?:{BSR}|{LTE_MAC}|{D2D})"
HANDSET = r"procedure::(handset::)?Handset::"

GROUPS = [
    Group("LTE sidelink BSR, three layouts", BSR, "bsr", flash=2 * 1024),
    Group("LTE UL-SCH and SL-SCH", LTE_MAC, "bsr|lte"),
    Group("D2D payloads", D2D, "d2d"),
    Group("These three together", THREE, "bsr|lte|d2d", flash=14 * 1024),
    Group("LTE SCIs, DCIs and MIBs", r"lte::(sci|dci|mib)", "lte"),
    Group("NR sidelink BSR, UL-SCH and SL-SCH", r"nr::(sl_bsr|ul_sch|sl_sch)::", "nr"),
    Group("NR SCIs and MIB", r"nr::(sci|mib)", "nr"),
    Group("LTE and NR DL-SCH and RAR", r"(lte|nr)::(dl_sch|rar)::", "lte|nr"),
    Group("Floor, call and video messages", "mcx::", "mcx"),
    Group("Control bit chain, CRCs and sequences", f"phy::(?!{DATA_CHAIN})", "phy|lte"),
    Group("Data bit chain", f"phy::{DATA_CHAIN}", "phy|lte"),
    Group("Link control", "procedure::link::", "procedure|d2d|bsr"),
    Group("Scheduling, UE and eNB", "procedure::scheduling::", "procedure|bsr|lte"),
    Group("Synchronisation", "procedure::sync::", "procedure|d2d|phy"),
    Group("Floor, call and video control", "procedure::service::", "procedure|mcx"),
    Group("The whole handset", HANDSET, "procedure|bsr|d2d|lte|mcx|phy"),
    Group("Everything", "", ".*"),
]

CODEC_STACK = 384
DATA_DECODER_STACK = 1024
PROCEDURE_STACK = 2048
# A handset calls the procedures from inside its own frames.
HANDSET_STACK = 4096
HANDSET_RAM = 32 * 1024


def stack_budget(function: str) -> int:
    if re.match(HANDSET, function) and not function.endswith("::new"):
        return HANDSET_STACK
    if function.startswith("phy::DataChain::decode"):
        return DATA_DECODER_STACK
    return PROCEDURE_STACK if function.startswith("procedure::") else CODEC_STACK
