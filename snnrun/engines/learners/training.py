"""Train a network with feedback on, in memory that does not grow with the time."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from snnrun.engines.learners.circuit import Circuit
from snnrun.engines.learners.kernel import Stretch
from snnrun.errors import RunError
from snnrun.models.family import Monitor
from snnrun.models.learners.network import LearningNetwork, Plasticity

_CURVE_POINTS = 200
# Training is cut into about this many stretches with a checkpoint after each, within these sizes.
_CHECKPOINTS, _SHORTEST, _LONGEST = 10, 5_000, 500_000
# Annealing cuts training into this many stages, and lowers the rates in each of the later half.
_STAGES = 20


def train(
    circuit: Circuit,
    network: LearningNetwork,
    steps: int,
    dt: float,
    monitor: Monitor,
    report: Callable[[int], None],
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """Train up to step `steps`, from the monitor's checkpoint if it has one.

    Parameters
    ----------
    report
        Told the number of steps done, now and then.

    Returns
    -------
    arrays
        The learning curve.
    totals
        The squared error and target over the end of training, for as long as the test lasts,
        and the target's greatest length.
    """
    curriculum, points = network.curriculum, min(_CURVE_POINTS, steps)
    ending = steps - round(curriculum.test / dt)
    # Rows: the squared error and the squared target. Columns: the curve, then the end.
    sums, farthest = np.zeros((2, points + 1)), np.zeros(())
    kept = {"sums": sums, "farthest": farthest, "steps": steps}
    # These tell whoever loads the network what it was made for.
    kept |= {
        "A": curriculum.target.A.astype(float),
        "radii": (curriculum.radius, curriculum.command_radius),
    }
    if not network.autapses:
        kept["no_autapses"] = 1.0
    if curriculum.units:
        kept |= {f"{name}_units": units for name, units in curriculum.units._asdict().items()}

    def checkpoint() -> dict[str, np.ndarray]:
        return {name: np.array(value) for name, value in {**circuit.state(), **kept}.items()}

    if (saved := monitor.restore()) is not None:
        shapes = {name: array.shape for name, array in saved.items()}
        if shapes != {name: a.shape for name, a in checkpoint().items()} or saved["steps"] != steps:
            raise RunError(
                "The checkpoint belongs to another network or another sim.T. Start a new run; "
                "model.load with model.train=true trains a network further."
            )
        circuit.resume(saved)
        sums[...], farthest[...] = saved["sums"], saved["farthest"]

    monitor.save(checkpoint())
    stretch = min(max(steps // _CHECKPOINTS, _SHORTEST), _LONGEST)
    while circuit.step < steps:
        for tape in _episodes(circuit, network, min(circuit.step + stretch, steps), steps, dt):
            done = np.arange(circuit.step - len(tape.counts), circuit.step)
            late = done >= ending
            signals = np.stack([tape.reference - tape.prediction, tape.reference])
            squares = np.einsum("ijk,ijk->ij", signals, signals)
            for row, values in zip(sums, squares, strict=True):
                # One by one, so that the rounding is the same wherever a chunk ends.
                np.add.at(row, done * points // steps, values)
                np.add.at(row, np.full(late.sum(), points), values[late])
            farthest[...] = np.maximum(farthest, np.sqrt(squares[1].max()))
            report(circuit.step)
        monitor.save(checkpoint())

    edges = -(-np.arange(points + 1) * steps // max(points, 1))
    error, target = np.sqrt(sums[:, :-1] / np.diff(edges))
    arrays = {"curve_t": edges[1:] * dt, "curve_rmse": error, "curve_target_rms": target}
    totals = {"closed_loop_error": sums[0, -1], "closed_loop_target": sums[1, -1]}
    return arrays, {**totals, "farthest": float(farthest)}


def _episodes(
    circuit: Circuit, network: LearningNetwork, stop: int, total: int, dt: float
) -> Iterator[Stretch]:
    """Run up to step `stop` of `total`, with a restart and a cue wherever an episode begins."""
    episode, cue = round(network.curriculum.episode / dt), round(network.curriculum.cue / dt)
    while circuit.step < stop:
        plasticity, until = _annealed(network, circuit.step, total)
        steps = min(stop, until) - circuit.step
        if episode:
            age = circuit.step % episode
            if age == 0:
                circuit.restart()
            end, plasticity = (cue, None) if age < cue else (episode, plasticity)
            steps = min(steps, end - age)
        yield from circuit.run(steps, network.gain, plasticity)


def _annealed(network: LearningNetwork, step: int, total: int) -> tuple[Plasticity | None, int]:
    """Return the plasticity at `step` of `total`, and the step at which it next changes."""
    rule, half = network.plasticity, _STAGES // 2
    if rule is None or network.anneal == 1:
        return rule, total
    stage = step * _STAGES // total
    share = network.anneal ** (max(stage + 1 - half, 0) / half)
    lowered = replace(rule, rate=share * rule.rate, readout_rate=share * rule.readout_rate)
    return lowered, -(-(stage + 1) * total // _STAGES)
