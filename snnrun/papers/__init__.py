"""A package to a paper, and in it a file to an experiment, named as its preset."""

import ast
import functools
import importlib
from pathlib import Path


def experiments() -> dict[str, str]:
    """Return each experiment's paper, as the name of its package."""
    files = sorted(Path(__file__).parent.glob("*/[!_]*.py"))
    return {file.stem: file.parent.name for file in files}


def title(paper: str) -> str:
    """Return the first line of a paper's docstring, without importing what the paper declares."""
    text = (Path(__file__).parent / paper / "__init__.py").read_text(encoding="utf-8")
    return (ast.get_docstring(ast.parse(text)) or paper).splitlines()[0].removesuffix(".")


def register_case(experiment: str | None) -> None:
    """Import what a report needs: the models' own cases, and the file of one experiment."""
    for file in Path(__file__).parent.glob("*/__init__.py"):
        importlib.import_module(f"{__name__}.{file.parent.name}")
    if paper := experiments().get(experiment or ""):
        importlib.import_module(f"{__name__}.{paper}.{experiment}")


@functools.cache
def register_all() -> None:
    """Import every figure and table. Matplotlib itself waits until one is drawn."""
    usual = (Path(__file__).parent.parent / "figures").glob("[!_]*.py")
    for file in usual:
        importlib.import_module(f"snnrun.figures.{file.stem}")
    for name, paper in experiments().items():
        importlib.import_module(f"{__name__}.{paper}.{name}")
