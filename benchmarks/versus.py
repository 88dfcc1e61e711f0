"""snnrun beside Brian2, Nengo and dense NumPy loops, with a check that the answers agree."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from benchmarks.measure import (
    Bench,
    Timing,
    beside_the_engine,
    print_head,
    print_row,
    ratio,
    seconds,
)

FIGURE_1 = "decoder=identity sim.samples=2001"
NOISY = (
    "model=pcf system.B=null system.x0=null decoder=random decoder.N=400 decoder.scale=0.1 "
    "model.mu=0.001 model.nu=0.004 model.noise=0.001 model.spike_cap=1 sim=standard sim.dt=1e-3 "
    "sim.T=100 sim.neurons=0"
)
_TWENTY = "system.A=" + str((-np.eye(20, dtype=int)).tolist()).replace(" ", "")


@dataclass(frozen=True)
class Side:
    """One snnrun command, and how many times faster its engine, with set-up, should be."""

    name: str
    overrides: str
    target: float = 0


@dataclass(frozen=True)
class Case:
    """A peer's script, snnrun's sides, and by how much each metric may differ between them.

    `quick` makes snnrun's side small, for checking that it still runs.
    """

    peer: str
    sides: tuple[Side, ...]
    quick: str
    relative: dict[str, float] = field(default_factory=dict)
    absolute: dict[str, float] = field(default_factory=dict)


CASES = {
    # Brian2 takes the same steps, so only rounding may differ.
    "figure_1": Case(
        "brian2_selfcoupled.py figure_1 --dt 1e-6",
        (
            Side("Figure 1, `leap` (Brian2)", f"{FIGURE_1} sim.engine=leap", 10_000),
            Side("Figure 1, `step` (Brian2)", f"{FIGURE_1} sim.engine=step", 30),
        ),
        "sim.T=1",
        {"n_spikes": 0, "rmse": 1e-6},
    ),
    "drive_k": Case(
        "brian2_selfcoupled.py drive_k --dt 1e-4",
        (Side("`sweep=drive_k` (Brian2)", "sweep=drive_k sweep.workers=1", 20),),
        "sim.T=1",
        {"n_spikes": 0, "rmse": 1e-6},
    ),
    # Each side draws its own decoder and noise, which moves the answers by a few percent.
    "noise_2": Case(
        "numba_noise.py --d 2",
        (
            Side("noise, d = 2, `fast` (numba)", f"{NOISY} sim.generator=fast", 4),
            Side("noise, d = 2, `numpy` (numba)", NOISY, 1),
        ),
        "sim.T=1",
        {"n_spikes": 0.05, "rmse": 0.05},
    ),
    "noise_20": Case(
        "numba_noise.py --d 20",
        (
            Side("noise, d = 20, `fast` (numba)", f"{NOISY} {_TWENTY} sim.generator=fast", 2.5),
            Side("noise, d = 20, `numpy` (numba)", f"{NOISY} {_TWENTY}", 1),
        ),
        "sim.T=1",
        {"n_spikes": 0.05, "rmse": 0.05},
    ),
    "noise_brian2": Case(
        "brian2_noise.py",
        (Side("noise, d = 2, `fast` (Brian2)", f"{NOISY} sim.generator=fast"),),
        "sim.T=1",
        {"n_spikes": 0.05},
    ),
    # Each side draws its own noise: this is 4√2 standard deviations over seeds.
    "control": Case(
        "numpy_control.py",
        (Side("the controller of `lqg` (NumPy)", "experiment=lqg output.tables=[]", 30),),
        "sim.T=1",
        absolute={"tracking_error": 0.05, "tracking_error_ideal": 0.05},
    ),
    # Euler's error soon changes which neuron of a dense ring fires, but not the statistics.
    "pcf": Case(
        "numpy_pcf.py --N 2000 --T 2",
        (
            Side(
                "PCF, N = 2,000 (NumPy)",
                "model=pcf system=damped_oscillator system.x0=null decoder=ring decoder.N=2000 "
                "decoder.scale=0.1 sim=standard sim.T=2",
                300,
            ),
        ),
        "sim.T=0.1",
        {"n_spikes": 0.01, "rmse": 0.01},
    ),
    # Euler's own error is dt/τ = 0.2%, and the peer fires one neuron in a step.
    "adaptive": Case(
        "numpy_adaptive.py",
        (Side("adaptive autoencoder (NumPy)", "model=adaptive", 50),),
        "sim.T=600",
        {"n_spikes": 0.005, "rmse": 0.005},
    ),
    # Nengo only trains, while snnrun's time includes a minute of tests. Each side draws its own
    # neurons, and seeds scatter by 10%: the tolerance is three deviations of the difference.
    "follow": Case(
        "nengo_follow.py --N 2000 --T 120",
        (
            Side(
                "FOLLOW, 2,000 a layer (Nengo)",
                "model=follow sim.T=120 model.test=20 model.learning_rate=2e-4 model.radius=1 "
                "model.command_radius=10",
                20,
            ),
        ),
        "sim.T=2 model.test=1 model.N=100",
        {"nrmse_closed_loop": 0.4},
    ),
    # Each side draws its own inputs: these are 4√2 standard deviations over 60 seeds.
    "stdp": Case(
        "brian2_stdp.py",
        (Side("Song's STDP, 100 s (Brian2)", "model=stdp", 20),),
        "sim.T=1",
        absolute={"share_low": 0.063, "share_high": 0.053, "weight_mean": 0.016, "rate": 9},
    ),
    # Each side draws its own trial. The tolerances are 4√2 standard deviations over 30 seeds.
    "ei": Case(
        "brian2_ei.py",
        (Side("E and I cells, one trial (Brian2)", "model=ei", 10),),
        "sim.T=10",
        {"rmse_e": 0.28, "rmse_i": 0.34, "rate_e": 0.21, "rate_i": 0.2},
    ),
}


def disagreements(case: Case, ours: Timing, theirs: Timing) -> list[str]:
    """Return the metrics in which the two sides differ by more than they may."""
    found = []
    for name in (*case.relative, *case.absolute):
        mine, other = [row[name] for row in ours.answer.rows], theirs.answer[name]
        if not np.allclose(mine, other, case.relative.get(name, 0), case.absolute.get(name, 0)):
            found.append(f"{case.peer}: {name} is {other}, but snnrun's is {mine}")
    return found


def run(bench: Bench, names: list[str]) -> list[str]:
    """Print a row for each side of the named cases, and return any disagreements."""
    print_head(
        "Beside the peers",
        "case (peer)",
        "peer's loop, snnrun's with set-up",
        "ratio",
        "with the model's building and metrics too",
        "of the loops alone",
        "process: peer, snnrun",
        "process ratio",
        "peak MB: peer, snnrun",
    )
    found = []
    for case in (CASES[name] for name in names):
        for side in case.sides:
            bench.ours(f"{side.overrides} {case.quick}")  # Compiles, if that is still to do.
        theirs, *results = bench.in_turns(
            partial(bench.peer, case.peer), *(partial(bench.ours, s.overrides) for s in case.sides)
        )
        loops, wholes = [t.loop for t in theirs], [t.whole for t in theirs]
        for side, ours in zip(case.sides, results, strict=True):
            found += disagreements(case, ours[0], theirs[0])
            rest = beside_the_engine(ours[0].answer)
            print_row(
                side.name,
                f"{seconds(loops)}, {seconds([t.engine for t in ours])}",
                ratio(loops, [t.engine for t in ours], least=side.target),
                ratio(loops, [t.engine + rest for t in ours]),
                ratio(loops, [t.loop for t in ours]),
                f"{seconds(wholes)}, {seconds([t.whole for t in ours])}",
                ratio(wholes, [t.whole for t in ours]),
                f"{theirs[0].peak:.0f}, {ours[0].peak:.0f}",
            )
    return found


def check_our_side(bench: Bench, names: list[str]) -> None:
    """Run a small version of snnrun's side of each case, and require the metrics to compare."""
    for case in (CASES[name] for name in names):
        for side in case.sides:
            row = bench.ours(f"{side.overrides} {case.quick}").answer.rows[0]
            if missing := [
                name for name in (*case.relative, *case.absolute) if row.get(name) is None
            ]:
                raise SystemExit(f"{side.name} no longer reports {missing[0]}.")
            print(f"{side.name} runs.")
