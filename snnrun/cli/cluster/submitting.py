"""Send jobs through submitit, wait for every one of them, and say why any died.

Hydra's plugin, whose settings these are, hides the jobs' ids and gives up at the first death.
"""

import io
import shutil
import time
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import submitit
from submitit.core.utils import FailedJobError

from snnrun.cli import messages
from snnrun.cli.cluster import queue
from snnrun.cli.cluster.node import Stoppable
from snnrun.cli.progress import progress_shown
from snnrun.config.hydra_bridge.launching import Launcher, Task
from snnrun.errors import InputError
from snnrun.runs.submitted import NothingSent, Submission, note_submission

# submitit takes these under their own names, and the rest with the executor's name in front.
_SHARED = (
    "timeout_min", "cpus_per_task", "gpus_per_node", "tasks_per_node", "mem_gb", "nodes", "name",
    "stderr_to_stdout",
)  # fmt: skip
# A word of sbatch's refusal, and the key that it points to.
_CULPRITS = {
    "account": "hydra.launcher.account",
    "partition": "hydra.launcher.partition",
    "qos": "hydra.launcher.qos",
    "time limit": "hydra.launcher.timeout_min",
    "memory": "hydra.launcher.mem_gb",
    "cpu": "hydra.launcher.cpus_per_task",
    "processors": "hydra.launcher.cpus_per_task",
    "job array": "hydra.sweeper.max_batch_size",
}
_USUAL_DELAY, _LONGEST_PAUSE = 120, 30


def check_launcher(launcher: Launcher) -> None:
    """Refuse settings with which no job could run."""
    for key in ("nodes", "tasks_per_node"):
        if launcher.settings[key] != 1:
            raise InputError(
                f"hydra.launcher.{key}",
                "would start one job several times over. Leave it at 1, and use cpus_per_task "
                "and sweep.shards.",
            )
    if launcher.kind == "slurm" and not (shutil.which("sbatch") and shutil.which("srun")):
        raise InputError(
            "hydra/launcher", "finds no Slurm here. Run on a login node, or use submitit_local."
        )


def submit(
    launcher: Launcher, root: Path, task: Task, numbers: Sequence[int], cores: int
) -> list[str]:
    """Run `task` for each of `numbers`, and return what went wrong."""
    on_slurm = launcher.kind == "slurm"
    # The local executor starts all that it is given at once.
    size = min(launcher.batch or len(numbers), len(numbers) if on_slurm else cores)
    executor, troubles = _executor(launcher), []
    for first in range(0, len(numbers), size):
        batch = numbers[first : first + size]
        try:
            with redirect_stderr(io.StringIO()):  # It repeats sbatch's refusal there.
                sent = executor.map_array(Stoppable(task), batch)
        except FailedJobError as error:
            raise _refusal(str(error), InputError if first else NothingSent) from None
        ids = [job.job_id for job in sent]
        try:
            if on_slurm:
                note_submission(root, Submission(ids, launcher.overrides))
                named = f"jobs {ids[0]} to {ids[-1]}" if ids[1:] else f"job {ids[0]}"
                messages.say(f"Slurm has {named}. Cancel with {queue.how_to_cancel(ids)}.")
            troubles += _wait(dict(zip(batch, sent, strict=True)), on_slurm)
        except KeyboardInterrupt:
            if on_slurm:
                messages.say(f"Slurm's jobs go on. Cancel them with {queue.how_to_cancel(ids)}.")
            raise
    return troubles


def _executor(launcher: Launcher) -> submitit.AutoExecutor:
    kind, settings = launcher.kind, dict(launcher.settings)
    limit = 60 * settings["timeout_min"]
    # Slurm may warn a minute early, so the usual delay would stop a short job as it starts.
    if settings.get("signal_delay_s") == _USUAL_DELAY and limit <= _USUAL_DELAY + 60:
        settings["signal_delay_s"] = limit // 4
    folder = settings.pop("submitit_folder")
    named = {key if key in _SHARED else f"{kind}_{key}": value for key, value in settings.items()}
    retries = {key: named.pop(key) for key in list(named) if key.endswith("max_num_timeout")}
    executor = submitit.AutoExecutor(folder, cluster=kind, **retries)
    try:
        executor.update_parameters(**named)
    except (NameError, ValueError) as error:
        raise NothingSent("hydra.launcher", f"{str(error).splitlines()[0]} Correct it.") from None
    return executor


def _refusal(said: str, kind: type[InputError]) -> InputError:
    lines = [line.removeprefix("sbatch: error: ").rstrip(".") for line in said.splitlines()]
    key = next((key for word, key in _CULPRITS.items() if word in said.lower()), "hydra.launcher")
    return kind(
        key, f"Slurm refused the jobs: {'; '.join(lines)}. Correct it; `sinfo` shows what there is."
    )


def _wait(jobs: Mapping[int, submitit.Job[Any]], on_slurm: bool) -> list[str]:
    """Wait until all jobs have ended. A death is told at once, and returned."""
    waiting, troubles, started = dict(jobs), [], time.monotonic()
    with progress_shown("Waiting for the jobs") as progress:
        while waiting:
            # Ever less often, to spare the scheduler.
            pause = (time.monotonic() - started) / 20
            time.sleep(min(max(pause, 1), _LONGEST_PAUSE) if on_slurm else 0.2)
            states = queue.states(job.job_id for job in waiting.values()) if on_slurm else None
            for number, job in list(waiting.items()):
                state = None if states is None else states.get(job.job_id)
                if job.done() if states is None else state is None or state in queue.ENDS:
                    del waiting[number]
                    if trouble := _trouble(number, job, state):
                        troubles.append(trouble)
                        messages.warn(trouble + (" Waiting for the others." if waiting else ""))
            progress(len(jobs) - len(waiting), len(jobs))
    return troubles


def _trouble(number: int, job: submitit.Job[Any], state: str | None) -> str | None:
    """Return why a job that has ended did not do its work, or None if it did."""
    name, log = f"Job {number} ({job.job_id})", job.paths.stderr
    # A shared file system may show the result late, and submitit waits for it.
    if state == "COMPLETED" or job.paths.result_pickle.exists():
        if (error := job.exception()) is None:
            return job.result()
        if "Job not requeued because" in str(error):
            return (
                f"{name} reached the time limit, and kept the points that it had finished. Raise "
                "hydra.launcher.timeout_min, or hydra.launcher.max_num_timeout to queue it again."
            )
    state = state or job.get_info().get("State", "").partition(" ")[0]
    log = log if log.exists() else job.paths.stdout
    if not log.exists():
        shared = "" if state == "CANCELLED" else " Do the nodes share the output folder?"
        return f"{name} {queue.ENDS.get(state, 'left the queue')}, and wrote no log.{shared}"
    last = log.read_text(errors="replace").strip().splitlines()[-1:]
    ending = f", which ends: {last[0].rstrip('.')}" if last and state != "CANCELLED" else ""
    return f"{name} {queue.ENDS.get(state, 'died')}. Its log is {log}{ending}."
