"""``make bench``: run the chosen parts, or all, and print their tables as Markdown."""

import argparse
import compileall
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import accuracy, earlier, economy, exported, growth, versus, waiting
from benchmarks.measure import ROOT, Bench

_PARTS = (*versus.CASES, "growth", "start_up", "wait", "stiff", "accuracy", "economy", "exported")


def main() -> None:
    """Exit with 1 if snnrun and a peer disagree. A missed target is only marked."""
    parser = argparse.ArgumentParser(prog="benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(_PARTS)}")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--plot", type=Path, default=ROOT / "outputs/accuracy.png")
    parser.add_argument("--quick", action="store_true", help="only check that snnrun's side runs")
    parser.add_argument("--against", metavar="COMMIT", help="time the cases beside that commit's")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(_PARTS):
        parser.error(f"{min(unknown)} is not a part. Choose from {', '.join(_PARTS)}.")
    parts = options.parts or _PARTS
    cases = [name for name in parts if name in versus.CASES]

    compileall.compile_dir(ROOT / "snnrun", quiet=1)  # As installing would.
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), max(options.repeats, 1))
        if options.quick:
            if {"economy", "exported"} & set(parts):
                economy.check_our_side(bench)
            return versus.check_our_side(bench, cases)
        print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
        print(f"Timings are medians of {bench.repeats} rounds, with their range.")
        if options.against:
            return _require_agreement(earlier.run(bench, options.against, cases))
        disagreements = versus.run(bench, cases) if cases else []
        if "growth" in parts:
            growth.run(bench)
        if "start_up" in parts:
            growth.start_up(bench)
        if "wait" in parts:
            waiting.run(bench)
        if "stiff" in parts:
            growth.stiff(bench)
        if "accuracy" in parts:
            accuracy.run(bench, options.plot)
        if "economy" in parts:
            economy.run(bench, options.plot.with_name("economy.png"))
        if "exported" in parts:
            disagreements += exported.run(bench)
    _require_agreement(disagreements)
    if cases:
        print("\nsnnrun's answers agree with its peers'.")


def _require_agreement(disagreements: list[str]) -> None:
    if disagreements:
        raise SystemExit("The answers disagree:\n" + "\n".join(disagreements))


main()
