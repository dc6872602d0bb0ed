"""Lists the functions of the C header."""

import re
from pathlib import Path

HEADER = Path(__file__).parents[2] / "capi/include/sidelink.h"
FUNCTIONS: list[str] = re.findall(r"^\w.*\b(sidelink_\w+)\(", HEADER.read_text(), re.M)

if __name__ == "__main__":
    print(*FUNCTIONS, sep="\n")
