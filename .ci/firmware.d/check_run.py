"""Runs the firmware example on both cores under QEMU, and checks its decoded log.

Usage: check_run.py TARGET_DIR [--write]
"""

import re
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from budgets import CODEC_STACK, DATA_DECODER_STACK
from image import M0, M4
from manual import Row, compiler_of, publish

ROOT = Path(__file__).parents[2]
EXAMPLE, VECTORS = ROOT / "examples/firmware", ROOT / "vectors"
SUMMARY = re.compile(r"INFO +(\S+): (\d+) vectors; stack: decode (\d+), encode (\d+)")

Peaks = dict[str, tuple[int, int]]


def run(target: str, image: Path) -> subprocess.CompletedProcess[str]:
    """As `cargo run` does."""
    config = tomllib.loads((EXAMPLE / ".cargo/config.toml").read_text())
    command = [*config["target"][target]["runner"].split(), image]
    return subprocess.run(command, cwd=EXAMPLE, stdout=subprocess.PIPE, text=True, check=False)


def count_vectors() -> dict[str, int]:
    counts = {path.stem: len(path.read_text().splitlines()) for path in VECTORS.glob("*.jsonl")}
    # The radio's signals need `std`.
    for path in set(VECTORS.glob("phy/*.csv")) - {VECTORS / "phy/signals.csv"}:
        counts[f"phy/{path.stem}"] = len(path.read_text().splitlines()) - 1
    return counts


def check_log(target: str, image: Path, peaks: Peaks) -> Iterator[str]:
    """Fills `peaks` with the stack that each format's decoder and encoder took."""
    result, counts = run(target, image), count_vectors()
    summaries = SUMMARY.findall(result.stdout)
    peaks.update({name: (int(decode), int(encode)) for name, _, decode, encode in summaries})
    others = [line for line in result.stdout.splitlines() if not SUMMARY.fullmatch(line)]
    verdict = f"{sum(counts.values())} passed, 0 failed"
    expected = [*(EXAMPLE / "expected.log").read_text().splitlines(), verdict]
    if result.returncode or others != expected:
        yield f"{target}: exit status {result.returncode}, with this log:\n{result.stdout}"
    elif {name: int(count) for name, count, *_ in summaries} != counts:
        yield f"{target}: not every file of vectors was run:\n{result.stdout}"
    else:
        print(f"{target}: {verdict}")


def check_canary(target: str, image: Path) -> Iterator[str]:
    """A run that cannot fail would prove nothing."""
    spoilt = image.with_suffix(".spoilt")
    spoilt.write_bytes(image.read_bytes().replace(b"1942ff", b"1942fe"))
    result = run(target, spoilt)
    if result.returncode != 1 or "is wrong" not in result.stdout:
        yield f"{target}: a wrong bit in a vector does not fail the run"


def check_stack(peaks: Peaks) -> Iterator[str]:
    for name, (decode, encode) in peaks.items():
        decoder_budget = DATA_DECODER_STACK if name == "phy/data" else CODEC_STACK
        if decode > decoder_budget or encode > CODEC_STACK:
            yield f"{name}: decoding took {decode} bytes of stack and encoding {encode}"


def check(target_dir: Path) -> Iterator[str]:
    peaks: dict[str, Peaks] = {M0: {}, M4: {}}
    for target, of_target in peaks.items():
        image = target_dir / target / "release/sidelink-firmware"
        yield from check_log(target, image, of_target)
        yield from check_canary(target, image)
    yield from check_stack(peaks[M4])
    if peaks[M0] and peaks[M0].keys() == peaks[M4].keys():
        header = ["Vectors", "Decode, M0", "Encode, M0", "Decode, M4", "Encode, M4"]
        rows: list[Row] = [[f"`{name}`", *peaks[M0][name], *peaks[M4][name]] for name in peaks[M4]]
        yield from publish("stack", compiler_of(image), header, rows)


if __name__ == "__main__":
    sys.exit("\n".join(check(Path(sys.argv[1]))) or None)
