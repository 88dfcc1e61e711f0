"""What Hydra sets up around a job: its log, its environment, its folder and its record."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import configure_log, env_override
from omegaconf import DictConfig, OmegaConf, read_write

from snnrun.config.hydra_bridge.interpolations import value_at
from snnrun.config.hydra_bridge.messages import translated
from snnrun.config.hydra_bridge.safety import require_subfolder
from snnrun.errors import InputError


@dataclass(frozen=True)
class JobSettings:
    """Hydra's settings for one job, as plain data that any launcher can carry.

    `record` has the text of each file of ``hydra.output_subdir``, by its path in the folder.
    """

    folder: Path
    environment: dict[str, str]
    enter: bool
    logs: list[dict[str, Any]]
    verbose: Any
    record: dict[Path, str]

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Work under these settings, and leave the process as it was."""
        with ExitStack() as stack:
            stack.enter_context(env_override(self.environment))
            if self.enter:
                stack.enter_context(chdir(self.folder))
            if self.logs or self.verbose:
                stack.enter_context(_logging_restored())
                # With no config Hydra logs to the console, which `verbose` alone needs.
                logs: list[Any] = [OmegaConf.create(log) for log in self.logs]
                for log in logs or [None]:
                    configure_log(log, OmegaConf.create([self.verbose])[0])
            yield


def place_job(composed: DictConfig, folder: Path) -> JobSettings:
    """Tell a composed config which folder is its job's, and return Hydra's settings for it."""
    hydra = composed.hydra
    with translated(()):
        with read_write(hydra):
            hydra.runtime.output_dir = str(folder)
        HydraConfig.instance().set_config(composed)
        if set(str(hydra.job.name)) & set("/\\"):
            raise InputError("hydra.job.name", "names the log's file. Give it no slash.")
        logs = [value_at(hydra, name) for name in ("hydra_logging", "job_logging")]
        verbose = value_at(hydra, "verbose")
        if not isinstance(verbose, bool | str | list):
            raise InputError("hydra.verbose", "must be true, false or the names of loggers.")
        record = {}
        if hydra.output_subdir is not None:
            subdir = Path(require_subfolder(hydra.output_subdir, "hydra.output_subdir"))
            parts = {
                "config.yaml": OmegaConf.masked_copy(
                    composed, [str(key) for key in composed if key != "hydra"]
                ),
                "hydra.yaml": OmegaConf.masked_copy(composed, "hydra"),
                "overrides.yaml": hydra.overrides.task,
            }
            record = {subdir / name: OmegaConf.to_yaml(part) for name, part in parts.items()}
        return JobSettings(
            folder,
            value_at(hydra, "job.env_set"),
            bool(hydra.job.chdir),
            [log for log in logs if log.get("root") is not None],
            verbose,
            record,
        )


@contextmanager
def _logging_restored() -> Iterator[None]:
    root = logging.getLogger()
    handlers, level = list(root.handlers), root.level
    try:
        yield
    finally:
        for added in set(root.handlers) - set(handlers):
            added.close()
        root.handlers = handlers
        root.setLevel(level)
