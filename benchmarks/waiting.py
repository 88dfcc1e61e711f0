"""How long a user waits for a whole command, figures and all, beside the imports that it needs."""

import sys
import tempfile
from functools import partial

from benchmarks.measure import Bench, Timing, print_head, print_row, ratio, seconds

_IMPORTS = "import numpy, scipy.linalg, numba, hydra, matplotlib.pyplot"
_MOTOR = "system.file=docs/motor.mat"
_STEPS = "drive=steps drive.times=[0.1,0.5] drive.values=[1,-0.5] sim.T=1"
_NOISES = "system.sensor_noise=1e-8 system.process_noise=[0,1,0]"
_SERVO = (
    f"{_MOTOR} task=servo task.Q=[100,0,0] task.Qi=1e4 task.u_max=6 task.load=-0.5 {_NOISES} "
    "drive=steps drive.times=[0,0.3,0.6] drive.values=[1,-0.5,0.5] sim.T=1 decoder.nrmse=0.005"
)
# Each command, and the most that it may take over the imports.
_WARM = {
    "the motor": (_MOTOR, 2.5),
    "`make run`'s sweep": ("model=selfcoupled sweep=drive_k", 2),
    "the tutorial's servo": (_SERVO, 2.5),
    "the same on a chip": (f"{_SERVO} model=chip", 0),
    "the motor, `task=control`": (
        f"{_MOTOR} task=control task.Q=[100,0,0] {_STEPS} {_NOISES}",
        2.5,
    ),
}


def _cold(bench: Bench) -> Timing:
    cache = tempfile.mkdtemp(dir=bench.scratch)
    return bench.ours(_MOTOR, figures=True, env={"NUMBA_CACHE_DIR": cache})


def run(bench: Bench) -> None:
    """Print the table of waits."""
    print_head("The wait", "command", "times: command, imports", "ratio")
    cases = {
        name: (partial(bench.ours, overrides, figures=True), most)
        for name, (overrides, most) in _WARM.items()
    }
    for side, _ in cases.values():
        side()
    cases["the motor, with nothing compiled"] = partial(_cold, bench), 9
    timings = bench.in_turns(
        lambda: bench.process(sys.executable, "-c", _IMPORTS)[0],
        *(side for side, _ in cases.values()),
    )
    floor, *waits = ([timing.whole for timing in side] for side in timings)
    for (name, (_, most)), wait in zip(cases.items(), waits, strict=True):
        print_row(name, f"{seconds(wait)}, {seconds(floor)}", ratio(wait, floor, most=most))
