"""A package to a paper, and in it a file to an experiment, named as its preset."""

import functools
import importlib
from pathlib import Path


def experiments() -> dict[str, str]:
    """Return each experiment's paper, as the name of its package."""
    files = sorted(Path(__file__).parent.glob("*/[!_]*.py"))
    return {file.stem: file.parent.name for file in files}


@functools.cache
def register_all() -> None:
    """Import every figure and table. Matplotlib itself waits until one is drawn."""
    usual = (Path(__file__).parent.parent / "figures").glob("[!_]*.py")
    for file in usual:
        importlib.import_module(f"snnrun.figures.{file.stem}")
    for name, paper in experiments().items():
        importlib.import_module(f"{__name__}.{paper}.{name}")
