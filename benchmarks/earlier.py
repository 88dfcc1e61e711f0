"""This tree beside an earlier commit, in turns. The peers' ratios wander too much to show 10%."""

import compileall
import subprocess
from functools import partial

from benchmarks.growth import SHORT, oscillators
from benchmarks.measure import ROOT, Bench, print_head, print_row, ratio
from benchmarks.versus import CASES
from snnrun.runs.compare import differences


def run(bench: Bench, commit: str, names: list[str]) -> list[str]:
    """Print this tree's times over those of `commit`, and return the results that differ."""
    old = bench.scratch / "earlier"
    old.mkdir()
    packed = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
    if packed.returncode:
        raise SystemExit(f"--against {commit} is no commit of this repository.")
    subprocess.run(["tar", "-x", "-C", old], input=packed.stdout, check=True)
    compileall.compile_dir(old / "snnrun", quiet=1)

    cases = {side.name: side.overrides for name in names for side in CASES[name].sides}
    cases["3,000 short points"] = SHORT.format(3000)
    cases["a stiff system"] = oscillators(bench, 40_000)
    print_head(f"Times over those of {commit}", "case", "engine", "process")
    found = []
    for name, overrides in cases.items():
        sides = [
            partial(bench.ours, overrides, env={"PYTHONSAFEPATH": "1", "PYTHONPATH": str(tree)})
            for tree in (old, ROOT)
        ]
        found += [f"{name}: {line}" for line in differences(*(side().answer for side in sides))]
        before, now = bench.in_turns(*sides)
        print_row(
            name,
            ratio([t.engine for t in now], [t.engine for t in before]),
            ratio([t.whole for t in now], [t.whole for t in before]),
        )
    return found
