"""Choose between `step` and `leap`."""

from snnrun.config.limits import Limits
from snnrun.config.sim import Sim
from snnrun.engines.linear.ladder import rungs_needed
from snnrun.engines.linear.modes import Modes
from snnrun.errors import InputError
from snnrun.models.coding.network import LinearNetwork


def leaps(network: LinearNetwork, modes: Modes, sim: Sim, limits: Limits) -> bool:
    """Decide on the engine. `leap` walks where jumps are short, so only its set-up can lose."""
    K, s, _ = modes.M.shape
    limits.require("values", 4 * modes.M.size, "system.A", "entries of the matrix exponential")
    rungs = rungs_needed(modes, sim.steps)
    entries = 4 * rungs * modes.M.size
    random = network.firing.noise > 0 or network.shares is not None
    if sim.engine == "leap":
        if random:
            cause = "with model.noise" if network.firing.noise else "in a Poisson network"
            raise InputError(
                "sim.engine",
                f"leap cannot skip steps {cause}, since any step can bring a spike. "
                "Use sim.engine=auto or step.",
            )
        limits.require("values", entries, "sim.engine", "entries of leap's matrices")
    if sim.engine != "auto":
        return sim.engine == "leap"
    # Rough costs in nanoseconds.
    set_up = 2e5 + rungs * K * s * s * (20 + s / 4)
    walking = sim.steps * (25 + (modes.M.size + network.D.size / K) / 6)
    return not random and entries <= limits.values and set_up < walking / 2
