"""Links chosen symbols of a Cortex-M static library, and reads flash and stack from the result."""

import re
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

M0, M4 = "thumbv6m-none-eabi", "thumbv7em-none-eabi"
SCRIPT = Path(__file__).with_name("image.x")
# The address of `abort` in an image that may panic.
ABORT = 0


class LinkError(Exception):
    pass


class Unbounded(Exception):
    """The code alone does not tell how much stack a function takes."""


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def binutil(name: str, *arguments: str | Path) -> str:
    return output_of(f"arm-none-eabi-{name}", *arguments)


@cache
def rust_lld() -> str:
    """Rust's default linker. Unlike GNU's, it drops unused constants from a pool of short ones."""
    return str(Path(output_of("rustc", "--print", "target-libdir").strip()).parent / "bin/rust-lld")


@dataclass
class Function:
    name: str
    frame: int = 0
    """The bytes of all its pushes and reservations."""
    callees: set[int] = field(default_factory=set)
    tail_callees: set[int] = field(default_factory=set)
    unknown: str | None = None
    """An instruction whose effect on the stack the code alone does not tell."""


class Image:
    """What the linker keeps of `library` for `roots`. No other library is there to link with."""

    def __init__(
        self, library: Path, roots: Iterable[str], allow_panic: bool = False, lld: bool = False
    ) -> None:
        self.path = library.with_suffix(".elf")
        linker = [rust_lld(), "-flavor", "gnu"] if lld else ["arm-none-eabi-ld"]
        options = [f"--{'undefined' if lld else 'require-defined'}={root}" for root in roots]
        if allow_panic:
            options.append(f"--defsym=abort={ABORT}")
        try:
            output_of(*linker, "--gc-sections", "-T", SCRIPT, *options, library, "-o", self.path)
        except subprocess.CalledProcessError as error:
            raise LinkError(error.stderr) from None

    def flash(self) -> int:
        """Code and constants, with the compiler's own routines such as `memcpy`."""
        sizes = re.findall(r"^\.(?:text|rodata) +(\d+)", binutil("size", "-A", self.path), re.MULTILINE)
        return sum(map(int, sizes))

    def sizes(self) -> dict[str, int]:
        listing = binutil("nm", "--demangle", "--print-size", self.path)
        symbols = re.findall(r"^\w{8} (\w{8}) \w (.*)", listing, re.MULTILINE)
        return {name: int(size, 16) for size, name in symbols}

    def entry_points(self) -> dict[str, int]:
        """The address of each global function, and of each that a global variable points to."""
        data = self.path.with_suffix(".data")
        binutil("objcopy", "-O", "binary", "-j", ".data", self.path, data)
        pointers, entries = data.read_bytes(), {}
        for line in binutil("nm", "--defined-only", self.path).splitlines():
            address, kind, name = line.split(maxsplit=2)
            if kind == "T":
                entries[name] = int(address, 16) & ~1
            elif kind == "D":
                offset = int(address, 16) & 0xFFFFFF
                entries[name] = int.from_bytes(pointers[offset : offset + 4], "little") & ~1
        return entries


INSTRUCTION = re.compile(r" *[0-9a-f]+:\t(\S+)\t?([^@;\n]*)")
BRANCH = re.compile(r"(bl|b|b(?:eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le))(?:\.[nw])?")


class CallGraph:
    """The functions of a Cortex-M4 image, read from its disassembly."""

    def __init__(self, image: Image) -> None:
        self.functions: dict[int, Function] = {}
        self._deepest: dict[int, list[Function]] = {}
        listing = binutil("objdump", "-d", "-C", "--no-show-raw-insn", image.path)
        for block in listing.split("\n\n"):
            if label := re.match(r"([0-9a-f]+) <(.*)>:", block):
                self.functions[int(label[1], 16)] = read_function(label[2], block)
        for address, function in self.functions.items():
            function.callees.discard(ABORT)
            function.tail_callees &= self.functions.keys() - {address}

    def deepest(self, address: int, callers: tuple[int, ...] = ()) -> list[Function]:
        """The nested calls that take the most stack. No run of the function can take more."""
        if address in self._deepest:
            return self._deepest[address]
        function = self.functions[address]
        if function.unknown or address in callers:
            raise Unbounded(f"{function.name} has no stack bound, for {function.unknown or 'recursion'}")
        callers += (address,)
        called = [[function, *self.deepest(callee, callers)] for callee in function.callees]
        jumped = [self.deepest(callee, callers) for callee in function.tail_callees]
        self._deepest[address] = max([[function], *called, *jumped], key=stack_of)
        return self._deepest[address]

    def path_to_panic(self, address: int) -> list[str]:
        """The shortest chain of calls that ends in the panic machinery, if there is one."""
        paths, seen = [[address]], {address}
        for path in paths:
            function = self.functions[path[-1]]
            if "panic" in function.name:
                return [self.functions[step].name for step in path]
            for callee in (function.callees | function.tail_callees) & self.functions.keys() - seen:
                seen.add(callee)
                paths.append([*path, callee])
        return []


def stack_of(calls: list[Function]) -> int:
    return sum(function.frame for function in calls)


def read_function(name: str, listing: str) -> Function:
    function = Function(name)
    for mnemonic, operands in INSTRUCTION.findall(listing):
        operands = operands.strip()
        if branch := BRANCH.fullmatch(mnemonic):
            callees = function.callees if branch[1] == "bl" else function.tail_callees
            callees.add(int(operands.split()[0], 16))
        elif mnemonic.startswith("push") or (mnemonic == "stmdb" and operands.startswith("sp!")):
            function.frame += 4 * (operands.partition("{")[2].count(",") + 1)
        elif store := re.search(r"\[sp, #-(\d+)\]!", operands):
            function.frame += int(store[1])
        elif mnemonic.startswith("sub") and operands.startswith("sp,"):
            if size := re.fullmatch(r"sp, (?:sp, )?#(\d+)", operands):
                function.frame += int(size[1])
            else:
                function.unknown = f"{mnemonic} {operands}"
        elif mnemonic.startswith(("blx", "bx", "vpush")) and operands != "lr":
            function.unknown = f"{mnemonic} {operands}"
    # A frame with over-aligned data rounds the stack pointer down.
    if aligned := re.search(r"bfc\t(r\d+), #0, #(\d+)\n.*mov\tsp, \1", listing):
        function.frame += 1 << int(aligned[2])
    return function
