"""Tab completion, as ``snnrun -sc install=bash`` sets it up.

Hydra's own composes the config for each key press. This reads the presets, and imports little.
"""

import itertools
import os
import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import EnumType
from pathlib import Path
from typing import Any, get_type_hints

from snnrun.config import presets, tree
from snnrun.errors import InputError
from snnrun.files.yaml_files import read_yaml

_INSTALL = {
    "bash": """_snnrun() {
    local line
    COMPREPLY=()
    while IFS= read -r line; do
        COMPREPLY+=("$line")
    done < <(COMP_LINE="${COMP_LINE:0:COMP_POINT}" "$1" -sc query=bash 2>/dev/null)
}
complete -o nospace -o default -F _snnrun snnrun""",
    "zsh": """_snnrun() {
    local -a found
    found=(${(f)"$(COMP_LINE="${words[1,CURRENT-1]} $PREFIX" ${(Q)words[1]} -sc query=zsh 2>/dev/null)"})
    compset -P '*[=,]'
    (( $#found )) || { _files; return }
    compadd -S '' -- ${(M)found:#*[=.]}
    compadd -- ${found:#*[=.]}
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
compdef _snnrun snnrun""",  # noqa: E501
}
_UNINSTALL = {"bash": "complete -r snnrun", "zsh": "compdef -d snnrun"}
_FOLDER_FLAGS = ("--config-dir", "-cd", "--config-path", "-cp")
_RUN_FLAGS = (
    "--cfg", "--config-dir", "--config-name", "--help", "--info", "--multirun", "--package",
    "--resolve", "--run", "--shell-completion", "--version",
)  # fmt: skip
_HYDRAS = (
    "hydra/launcher",
    "hydra/job_logging",
    "hydra.run.dir",
    "hydra.sweep.dir",
    "hydra.launcher.cpus_per_task",
    "hydra.launcher.max_num_timeout",
    "hydra.launcher.mem_gb",
    "hydra.launcher.partition",
    "hydra.launcher.timeout_min",
)
_WORDS = {
    "hydra/launcher": ("basic", "joblib", "submitit_local", "submitit_slurm"),
    "hydra/job_logging": ("default", "none", "stdout"),
}


def shell_completion(arguments: Sequence[str], commands: Sequence[str]) -> int:
    """Print what ``-sc install=SHELL``, ``uninstall=SHELL`` or ``query=SHELL`` asks for."""
    asked = [argument for argument in arguments if not argument.startswith("-")]
    action, _, shell = asked[0].partition("=") if len(asked) == 1 else ("", "", "")
    if action not in ("install", "uninstall", "query") or shell not in _INSTALL:
        raise InputError(
            "--shell-completion",
            'takes install=bash or install=zsh, as in eval "$(snnrun -sc install=bash)".',
        )
    if action != "query":
        print((_INSTALL if action == "install" else _UNINSTALL)[shell])
        return 0
    for found in completions(os.environ.get("COMP_LINE", ""), commands):
        # Both shells replace only what follows the `=`, and zsh only what follows a comma.
        shown = found if found.endswith("=") else found.rpartition("=")[2]
        if shell == "zsh":
            print(shown.rpartition(",")[2])
        else:
            print(shown if shown.endswith(("=", ".")) else f"{shown} ")
    return 0


def completions(line: str, commands: Sequence[str]) -> list[str]:
    """Return the words that the last of `line` could become. With none, a shell offers files."""
    try:
        *before, word = shlex.split(f"{line}\0")[1:]
    except ValueError:  # An open quote, or nothing after the command.
        return []
    word, flag = word.removesuffix("\0"), before[-1] if before else ""
    if before and before[0] in commands:
        options = _for_command(before, word)
    elif flag in _FOLDER_FLAGS:
        options = []
    elif flag in ("--config-name", "-cn"):
        options = [file.stem for root in _folders(before) for file in root.glob("*.y*ml")]
    elif flag in ("--cfg", "-c"):
        options = ["job", "hydra", "all"]
    elif word.startswith("-"):
        options = list(_RUN_FLAGS)
    else:
        bare = word.lstrip("+~")
        options = [word.removesuffix(bare) + found for found in _for_override(before, bare)]
        options += () if before else commands
    return sorted({option for option in options if option.startswith(word)})


def _for_command(before: Sequence[str], word: str) -> list[str]:
    if before[0] == "list" and not word.startswith("-") and before[-1] != "--config-dir":
        return list(presets.GROUPS)
    if not word.startswith("-") and not before[-1].startswith("-"):
        return []
    from typer.main import get_group

    from snnrun.cli.commands import app

    command: Any = get_group(app).commands[before[0]]
    parameters, hints = command.params, get_type_hints(command.callback)
    if word.startswith("-"):
        return ["--help", *(flag for each in parameters for flag in each.opts if flag[:2] == "--")]
    kinds = (hints.get(each.name) for each in parameters if before[-1] in each.opts)
    choices: Any = next((kind for kind in kinds if isinstance(kind, EnumType)), ())
    return [str(choice) for choice in choices]


def _for_override(before: Sequence[str], word: str) -> Iterator[str]:
    folders = _folders(before)
    key, equals, _ = word.partition("=")
    if equals:
        head = word[: max(word.rfind(","), len(key)) + 1]
        if presets.is_group(key, folders):
            yield from (head + name for name in presets.choices(key, folders))
        elif isinstance(_keys(key, before, folders).get(key), bool):
            yield from (head + name for name in ("true", "false"))
        yield from (head + name for name in _WORDS.get(key, ()))
        return
    groups = (*presets.GROUPS, *presets.own_groups(folders))
    yield from (f"{group}=" for group in groups)
    for name in (*_keys(key, before, folders), *_HYDRAS):
        # One level at a time.
        stop = name.find(".", len(key))
        yield f"{name}=" if stop < 0 else name[: stop + 1]


def _keys(key: str, before: Sequence[str], folders: Sequence[Path]) -> dict[str, Any]:
    """Return the keys that every run has, and those of the presets of `key`'s section.

    If the line has chosen one of these presets, the others are left out.
    """
    values = _values(presets.packaged() / "base.yaml", "", folders)
    section, dot, _ = key.partition(".")
    if dot and presets.is_group(section, folders):
        files = presets.choices(section, folders)
        chosen = [word.partition("=")[2] for word in before if word.startswith(f"{section}=")]
        for file in [files[name] for name in chosen if name in files] or files.values():
            values |= _values(file, section, folders) if file else {}
    return values | {f"{group}.": None for group in presets.SECTION_GROUPS if not dot}


def _values(file: Path, section: str, folders: Sequence[Path]) -> dict[str, Any]:
    """Return a preset's dotted keys with their values, and those of the files that it includes."""
    values: dict[str, Any] = {}
    with suppress(InputError, OSError, TypeError):
        data = read_yaml(file)[0]
        for entry in data.pop("defaults", ()):
            name, at, package = str(entry).lstrip("/").partition("@")
            found = (presets.find_file(root, name) for root in (*folders, presets.packaged()))
            if at and (included := next(filter(None, found), None)):
                values |= dict(tree.leaves({package: read_yaml(included)[0]}))
        values |= dict(tree.leaves(data if not section or section in data else {section: data}))
    return {key: value for key, value in values.items() if not key.startswith("hydra.")}


def _folders(words: Sequence[str]) -> list[Path]:
    parts = [part for word in words for part in (word.split("=", 1) if word[:1] == "-" else [word])]
    named = (name for flag, name in itertools.pairwise(parts) if flag in _FOLDER_FLAGS)
    return [Path(os.path.expanduser(name)) for name in named]  # noqa: PTH111
