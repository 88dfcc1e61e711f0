"""How snnrun's cost grows, and what it takes to start."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.signal

from benchmarks.measure import ROOT, Bench, Timing, figure, print_head, print_row, ratio, seconds
from benchmarks.versus import FIGURE_1

_PCF = "model=pcf decoder.scale=0.1 sim=standard decoder.N="
_MODES = "system=random system.symmetric=true drive=sines decoder=axes sim=short sim.samples=11"
_EQUAL = f"{FIGURE_1} sim.engine=step sweep.axes=[{{name:copy,linspace:[1,32,32]}}] sweep.workers="
SHORT = "sim=short sweep.axes=[{{key:drive.k,linspace:[1,10,{}]}}]"


@dataclass(frozen=True)
class Pair:
    """Two commands, what to compare of them, and the target for the first over the second."""

    name: str
    first: str
    second: str
    cost: Callable[[Timing], float] = lambda timing: timing.engine
    least: float = 0
    most: float = 0


def _loop(timing: Timing) -> float:
    return timing.loop


def _whole(timing: Timing) -> float:
    return timing.whole


PAIRS = (
    Pair(
        "Figure 1's loop: `step` over `leap`",
        "sim.engine=step",
        "sim.engine=leap",
        _loop,
        least=100,
    ),
    Pair("Figure 1: dξ = 10⁻⁹ over 10⁻⁵", "sim.dt=1e-9", "sim.dt=1e-5", most=3),
    Pair("the same, loop alone", "sim.dt=1e-9", "sim.dt=1e-5", _loop, most=3),
    Pair("PCF: N = 10⁵ over 10⁴", f"{_PCF}1e5", f"{_PCF}1e4", most=12),
    Pair("PCF: N = 10⁶ over 10⁵", f"{_PCF}1e6", f"{_PCF}1e5", most=12),
    Pair("`leap`: T = 50,000 over 5,000", "sim.T=5e4", "sim.T=5e3", most=11),
    Pair(
        "`step`: T = 100 over 10", "sim.engine=step sim.T=100", "sim.engine=step sim.T=10", most=11
    ),
    Pair(
        "one spike, symmetric A: d = 1,000 over 100 (d×d products would give 100)",
        f"{_MODES} system.d=1000",
        f"{_MODES} system.d=100",
        lambda timing: timing.loop / timing.answer.summary["n_spikes"],
    ),
    Pair(
        "32 equal points: one worker over two",
        f"{_EQUAL}1",
        f"{_EQUAL}2",
        lambda timing: timing.answer.summary["wall_seconds"],
        least=1.7,
    ),
    Pair(
        "whole process: 3,000 short points over one",
        SHORT.format(3000),
        "sim=short",
        _whole,
        most=4,
    ),
    Pair(
        "whole process, 30,000 short points: one worker over two",
        f"{SHORT.format(30_000)} sweep.workers=1",
        f"{SHORT.format(30_000)} sweep.workers=2",
        _whole,
        least=1.7,
    ),
)


def _print(pair: Pair, first: Sequence[Timing], second: Sequence[Timing]) -> None:
    above, below = [pair.cost(t) for t in first], [pair.cost(t) for t in second]
    print_row(
        pair.name,
        f"{seconds(above)}, {seconds(below)}",
        ratio(above, below, least=pair.least, most=pair.most),
        f"{first[0].peak:.0f}, {second[0].peak:.0f}",
    )


def _recording(bench: Bench, rows: int) -> str:
    """Write a drive file with uneven times, and return the overrides that follow it."""
    times = np.cumsum(np.random.default_rng(0).uniform(0.5e-3, 1.5e-3, rows))
    path = bench.scratch / f"{rows}.csv"
    np.savetxt(path, np.column_stack([times, np.sin(times), np.cos(times)]), delimiter=",")
    return f"drive=file drive.path='{path}' drive.k=10 sim.T={rows / 1000}"


def _log(bench: Bench, rows: int) -> str:
    """Write a noisy log of a third-order system, and return the overrides that fit it."""
    rng, t = np.random.default_rng(0), np.arange(rows) / 20
    u = np.repeat(rng.normal(size=rows // 10), 10)
    y = scipy.signal.lsim(([5, 10], [1, 1.3, 9.56, 4.58]), u, t)[1]
    path = bench.scratch / f"log{rows}.csv"
    np.savetxt(path, np.column_stack([t, u, rng.normal(y, y.std() / 10)]), "%.8g", ",")
    return f"system=fit drive=file drive.path='{path}' drive.outputs=[2]"


def run(bench: Bench) -> None:
    """Print the table of growth."""
    print_head("Growth", "comparison", "times", "ratio", "peak MB")
    bench.ours("sim.T=1")
    files = Pair(
        "drive file, whole process: 10⁶ rows over 10⁵",
        _recording(bench, 10**6),
        _recording(bench, 10**5),
        _whole,
        most=11,
    )
    logs = _log(bench, 40_000), _log(bench, 4000)
    fits = Pair("`system=fit`, whole process: 40,000 samples over 4,000", *logs, _whole, most=11)
    for pair in (*PAIRS, files, fits):
        _print(pair, *bench.ours_in_turns(pair.first, pair.second))


def oscillators(bench: Bench, fastest: float) -> str:
    """Write 60 modes with 1% to 4% of damping, and return the overrides that design their network.

    A mode's two states lie as far apart as they can, as in SLICOT's CD player.
    """
    random, path = np.random.default_rng(0), bench.scratch / f"modes_{fastest:g}.npz"
    speeds = np.geomspace(2.5, fastest, 60)
    decays = random.uniform(0.01, 0.04, 60) * speeds
    A = np.fliplr(np.diag([*speeds, *-speeds[::-1]])) - np.diag([*decays, *decays[::-1]])
    B = random.normal(size=(120, 2)) * 10 ** random.uniform(-1, 2, (120, 1))
    np.savez(path, A=A, B=B, C=B.T)
    return f"system.file='{path}'"


def stiff(bench: Bench) -> None:
    """Print what a spike costs in a lightly damped system, as it gets stiffer."""
    print_head("Stiff systems", "fastest mode (rad/s)", "spikes", "steps", "loop", "for a spike")
    speeds = (400, 4000, 40_000)
    sides = bench.ours_in_turns(*(oscillators(bench, fastest) for fastest in speeds))
    for fastest, timings in zip(speeds, sides, strict=True):
        run, loops = timings[0].answer, [timing.loop for timing in timings]
        spikes, steps = run.summary["n_spikes"], run.config["sim"]["T"] / run.config["sim"]["dt"]
        each = f"{figure(1e6 * float(np.median(loops)) / spikes)} µs"
        print_row(f"{fastest:,}", figure(spikes), figure(steps), seconds(loops), each)


def start_up(bench: Bench) -> None:
    """Print the table of start-up times, and that of ``make figures``."""
    print_head("Start-up", "comparison", "times", "ratio", "peak MB")
    sides = (
        lambda: bench.ours("experiment=fig3"),
        lambda: bench.process(sys.executable, ROOT / "benchmarks/bare.py")[0],
    )
    for side in sides:
        side()
    pair = Pair("a small run over a bare script", "", "", _whole, most=1.5)
    _print(pair, *Bench(bench.scratch, 3 * bench.repeats).in_turns(*sides))
    into_scratch = f"ARGS='hydra.run.dir={bench.scratch}/$${{now:%S}}'"
    timing = bench.process("make", "figures", into_scratch)[0]
    print_row("`make figures`", seconds([timing.whole]), "", f"{timing.peak:.0f}")
