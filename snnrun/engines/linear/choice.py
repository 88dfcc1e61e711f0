"""Choose between `step` and `leap`."""

from snnrun.config.limits import Limits
from snnrun.config.sim import Sim
from snnrun.engines.lowrank.ladder import rungs_needed
from snnrun.engines.lowrank.modes import Modes
from snnrun.models.coding.network import LinearNetwork


def leaps(network: LinearNetwork, modes: Modes, sim: Sim, limits: Limits) -> bool:
    """Decide on the engine. `leap` walks where jumps are short, so only its set-up can lose."""
    K, s, _ = modes.M.shape
    limits.require("values", 4 * modes.M.size, "system.A", "entries of the matrix exponential")
    rungs = rungs_needed(modes, sim.steps)
    entries = 4 * rungs * modes.M.size
    if sim.engine == "leap":
        limits.require("values", entries, "sim.engine", "entries of leap's matrices")
    if sim.engine != "auto":
        return sim.engine == "leap"
    # Rough costs in nanoseconds.
    set_up = 2e5 + rungs * K * s * s * (20 + s / 4)
    walking = sim.steps * (25 + (modes.M.size + network.D.size / K) / 6)
    return entries <= limits.values and set_up < walking / 2
