"""The Hydra side of the command: ``snnrun [flags] key=value ...``."""

import argparse
import shutil
from pathlib import Path
from typing import Any, NoReturn

from snnrun.cli import jobs, messages, multiruns
from snnrun.cli.idle import idle_overrides
from snnrun.config.hydra_bridge.composer import Composer, as_typed
from snnrun.config.hydra_bridge.launching import jobs_at_once, launch, output_folder, plan_jobs
from snnrun.config.hydra_bridge.messages import translated
from snnrun.errors import InputError
from snnrun.models.registry import file_keys
from snnrun.runs import folder as layout
from snnrun.runs import journal
from snnrun.runs.cores import available_cores
from snnrun.runs.multirun import furnish_jobs
from snnrun.runs.outcomes import refuse_if_all_bad
from snnrun.runs.pipeline import check_any

_TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError("snnrun", f"{message}. See `snnrun --help`.")


def _parse(arguments: list[str]) -> argparse.Namespace:
    """Read Hydra's flags, wherever they stand among the overrides."""
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*", type=as_typed)
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--run", "-r", action="store_true")
    action.add_argument("--multirun", "-m", action="store_true")
    action.add_argument("--cfg", "-c", choices=("job", "hydra", "all"))
    action.add_argument("--info", "-i", nargs="?", const="all", choices=_TOPICS)
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("--package", "-p")
    parser.add_argument("--config-name", "-cn", default="config")
    parser.add_argument("--config-dir", "-cd", "--config-path", "-cp", action="append", default=[])
    return parser.parse_intermixed_args(arguments)


def run_overrides(arguments: list[str]) -> int:
    """Compose a config, then show it, run it or launch its jobs. Return the exit status."""
    flags = _parse(arguments)
    composer = Composer(
        file_keys(), [Path(name).expanduser() for name in flags.config_dir], flags.config_name
    )
    multirun = flags.multirun or "hydra.mode=MULTIRUN" in flags.overrides
    composed = composer.compose(flags.overrides, multirun=multirun)
    if flags.cfg or flags.info:
        with translated(composer.folders):
            if flags.cfg:
                composer.hydra.show_cfg(
                    composer.name, flags.overrides, flags.cfg, flags.package, flags.resolve
                )
            else:
                composer.hydra.show_info(flags.info, composer.name, flags.overrides)
        return 0
    if multirun or (not flags.run and getattr(composed.hydra.mode, "name", "") == "MULTIRUN"):
        return jobs.conclude(_launch(composer, composed, flags.overrides))
    config = composer.resolve(composed)
    path, numbered = output_folder(composer, composed, "run")
    points = jobs.check_run(config)
    check_any(points)
    for warning in idle_overrides(flags.overrides, points, multirun=False):
        messages.warn(warning)
    return jobs.conclude(jobs.start_run(config, path, "hydra.run.dir", numbered=numbered))


def _launch(composer: Composer, master: Any, overrides: list[str]) -> Path:
    """Run a multirun through its launcher, and return its root."""
    planned = plan_jobs(composer, master)
    grids = [jobs.check_run(job.config) for job in planned]
    check_any(point for points in grids for point in points)
    idle = (idle_overrides(overrides, points, multirun=True) for points in grids)
    for warning in sorted(set.intersection(*map(set, idle))):
        messages.warn(warning)
    if len({job.folder for job in planned}) < len(planned):
        raise InputError(
            "hydra.sweep.subdir", "is the same for two jobs. Put ${hydra.job.num} in it."
        )
    if master.hydra.launcher._target_.endswith(".SlurmLauncher") and not shutil.which("sbatch"):
        raise InputError(
            "hydra/launcher", "finds no Slurm here. Run on a login node, or use submitit_local."
        )
    path, numbered = output_folder(composer, master, "sweep")
    root = layout.claim(path, "hydra.sweep.dir", numbered=numbered)
    folders = furnish_jobs(root, [(job.folder, job.keys, job.config) for job in planned])

    cores = available_cores()
    sharing = jobs_at_once(master, len(planned), cores)
    runner = multiruns.JobRunner(folders, sharing and max(cores // sharing, 1), alone=sharing == 1)
    with multiruns.combined(root):
        errors = launch(composer, master, root, planned, runner, cores)
    for error in errors:
        messages.warn(f"A job did not come back: {error}".splitlines()[0])
    if not errors:
        with jobs.released_if_refused(*folders, root):
            refuse_if_all_bad(end for folder in folders for end in journal.read(folder).values())
    return root
