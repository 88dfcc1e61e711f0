"""Address a config, a tree of plain dicts and lists, by dotted keys."""

from collections.abc import Iterator, Mapping
from typing import Any

from snnrun.errors import InputError


def get(config: Any, key: str) -> Any:
    """Return the value at `key`, or None if there is none."""
    for part in key.split("."):
        if type(config) is dict or isinstance(config, Mapping):
            config = config.get(part)
        elif isinstance(config, list) and part.isdecimal() and int(part) < len(config):
            config = config[int(part)]
        else:
            return None
    return config


def changed(config: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `config` with new values at the keys of `changes`, leaving the original as it is.

    Whole sections are replaced first, so that single keys inside them still apply.
    """
    result = dict(config)
    for key in sorted(changes, key=lambda key: key.count(".")) if len(changes) > 1 else changes:
        result = _with(result, key.split("."), changes[key], key)
    return result


def _with(node: Any, parts: list[str], value: Any, key: str) -> Any:
    if not parts:
        return value
    head, rest = parts[0], parts[1:]
    if isinstance(node, list) and head.isdigit() and int(head) < len(node):
        return [_with(x, rest, value, key) if i == int(head) else x for i, x in enumerate(node)]
    if type(node) is dict or node is None or isinstance(node, Mapping):
        node = node or {}
        return {**node, head: _with(node.get(head), rest, value, key)}
    raise InputError(key, f"is not a known key: there is no '{head}' there. Check its spelling.")


def leaves(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield every dotted key whose value is not a section, with that value."""
    for name, value in config.items():
        if isinstance(value, Mapping):
            yield from leaves(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
