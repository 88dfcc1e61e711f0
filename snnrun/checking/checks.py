"""Turn plain config values into typed ones, or say what is wrong with them.

A *check* takes a value and its key's full name, and returns the typed value. A section of the
config is a frozen dataclass whose fields are declared with `option`, and `read` fills it.
"""

import dataclasses
import difflib
import functools
import math
import numbers
import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, cast

import numpy as np

from snnrun.checking.sharing import recalled
from snnrun.errors import InputError

_T = TypeVar("_T")
Check = Callable[[Any, str], _T]


def option(
    check: Check[Any],
    default: Any = dataclasses.MISSING,
    *,
    key: str = "",
    file: Callable[[Mapping[str, Any]], Any] | None = None,
    shown: bool = True,
) -> Any:
    """Declare a field of a model's options, which is filled from the config key of its name.

    Parameters
    ----------
    check
        A function ``(value, key)`` that returns the typed value, such as `positive`.
    default
        What an absent or null key takes. Without one the key is required.
    key
        The config key, if it is not the field's name.
    file
        Lets the key name a file, whose contents `check` then gets. Given the config, it
        returns the file's reader. Only packaged models can use it.
    shown
        Whether the field is in the dataclass's ``repr``.

    Returns
    -------
    dataclasses.Field
        The field.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from snnrun import plugin
    >>> @dataclass(frozen=True)
    ... class Options:
    ...     period: float = plugin.option(plugin.positive, 4.0)
    >>> Options()
    Options(period=4.0)
    """
    return dataclasses.field(
        default=default, repr=shown, metadata={"check": check, "key": key, "file": file}
    )


@functools.cache
def keys_of(cls: Any) -> Mapping[str, "dataclasses.Field[Any]"]:
    """Return the config keys of a section's dataclass, each with its field."""
    return {field.metadata["key"] or field.name: field for field in dataclasses.fields(cls)}


def read(cls: type[_T], values: Any, where: str) -> _T:
    """Check the section `where` of a config, and return it as the dataclass `cls`."""
    values = mapping(values, where)
    return recalled((cls, where), (*values, *values.values()), lambda: _read(cls, values, where))


def _read(cls: type[_T], values: Mapping[str, Any], where: str) -> _T:
    fields = keys_of(cast(type, cls))
    if unknown := [key for key, value in values.items() if key not in fields and value is not None]:
        refuse_unknown(unknown, fields, where)
    checked = {}
    for key, field in fields.items():
        if values.get(key) is not None:
            checked[field.name] = field.metadata["check"](values[key], f"{where}.{key}")
        elif field.default is dataclasses.MISSING:
            raise InputError(f"{where}.{key}", "has no value. Give it one.")
    return cls(**checked)


def read_kind(kinds: Mapping[str, type[_T]], values: Any, where: str) -> _T:
    """Like `read`, for a section whose key ``kind`` chooses among several dataclasses."""
    values = dict(mapping(values, where))
    kind = one_of(*kinds)(values.pop("kind", None), f"{where}.kind")
    return read(kinds[kind], values, where)


def refuse_unknown(keys: Iterable[Any], known: Iterable[str], where: str) -> None:
    """Refuse the first of `keys` that is not among the `known` keys of the section `where`."""
    known = list(known)
    for key in keys:
        if key not in known:
            name = f"{where}.{key}" if where else key
            raise InputError(name, f"is not a known key. {suggest(key, known)}")


def suggest(word: object, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest of `choices`, and lists them all."""
    choices = list(choices)
    if not choices:
        return "Remove it: there is nothing to set here."
    near = difflib.get_close_matches(str(word), choices, n=1)
    return (f"Did you mean {near[0]}? " if near else "") + f"Choose from: {', '.join(choices)}."


def _refusal(key: str, wanted: str, value: object) -> InputError:
    shown = value.tolist() if isinstance(value, np.generic) else value
    return InputError(key, f"must be {wanted}, not {reprlib.repr(shown)}.")


def mapping(value: Any, key: str) -> Mapping[str, Any]:
    """A section of keys. Null counts as an empty one."""
    if value is None:
        return {}
    if not isinstance(value, dict) and not isinstance(value, Mapping):
        raise _refusal(key, "a section of `key: value` pairs", value)
    return value


def number(value: Any, key: str) -> float:
    """A finite real number.

    Parameters
    ----------
    value
        What the config gives.
    key
        The key's full name, which an `InputError` gives if the value is refused.

    Returns
    -------
    float
        The number.

    Examples
    --------
    >>> from snnrun import plugin
    >>> plugin.number("-1e3", "model.bias")
    -1000.0
    """
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        raise _refusal(key, "a number", value)
    try:
        result = float(value.replace("−", "-") if isinstance(value, str) else value)
    except (ValueError, OverflowError):
        raise _refusal(key, "a number, written like 0.5 or 1e-4", value) from None
    if not math.isfinite(result):
        raise _refusal(key, "a finite number", value)
    return result


def _number_that(holds: Callable[[float], bool], wanted: str, value: Any, key: str) -> float:
    result = number(value, key)
    if not holds(result):
        raise _refusal(key, wanted, value)
    return result


def positive(value: Any, key: str) -> float:
    """A number above 0.

    Parameters
    ----------
    value
        What the config gives.
    key
        The key's full name, which an `InputError` gives if the value is refused.

    Returns
    -------
    float
        The number.

    Examples
    --------
    >>> from snnrun import plugin
    >>> plugin.positive(0, "model.period")
    Traceback (most recent call last):
    snnrun.errors.InputError: model.period: must be a number above 0, not 0.
    """
    return _number_that(lambda x: x > 0, "a number above 0", value, key)


def non_negative(value: Any, key: str) -> float:
    """A number of at least 0.

    Parameters
    ----------
    value
        What the config gives.
    key
        The key's full name, which an `InputError` gives if the value is refused.

    Returns
    -------
    float
        The number.

    Examples
    --------
    >>> from snnrun import plugin
    >>> plugin.non_negative(0, "model.leak")
    0.0
    """
    return _number_that(lambda x: x >= 0, "a number of at least 0", value, key)


def probability(value: Any, key: str) -> float:
    """A number from 0 to 1."""
    return _number_that(lambda x: 0 <= x <= 1, "a number from 0 to 1", value, key)


def count(least: int = 1) -> Check[int]:
    """A whole number of at least `least`, which may be written like ``1e3``."""
    wanted = f"a whole number of at least {least}"

    def check(value: Any, key: str) -> int:
        if type(value) is int and least <= value < 2**63:
            return value
        result = _number_that(lambda x: x >= least and x.is_integer(), wanted, value, key)
        return int(value) if isinstance(value, numbers.Integral) else int(result)

    return check


def flag(value: Any, key: str) -> bool:
    """True or false.

    Parameters
    ----------
    value
        What the config gives.
    key
        The key's full name, which an `InputError` gives if the value is refused.

    Returns
    -------
    bool
        The value. Neither a number nor text passes.

    Examples
    --------
    >>> from snnrun import plugin
    >>> plugin.flag(True, "model.adapts")
    True
    """
    if not isinstance(value, bool | np.bool_):
        raise _refusal(key, "true or false", value)
    return bool(value)


def text(value: Any, key: str) -> str:
    """Any text. A number counts as its digits."""
    if not isinstance(value, str | numbers.Real):
        raise _refusal(key, "text", value)
    return str(value)


def one_of(*choices: str) -> Check[str]:
    """One of a few words."""

    def check(value: Any, key: str) -> str:
        if not isinstance(value, str) or value not in choices:
            problem = "has no value." if value is None else f"cannot be {reprlib.repr(value)}."
            raise InputError(key, f"{problem} {suggest(value, choices)}")
        return value

    return check


def list_of(check: Check[_T]) -> Check[tuple[_T, ...]]:
    """A list whose entries each pass `check`."""

    def check_all(value: Any, key: str) -> tuple[_T, ...]:
        if not isinstance(value, list | tuple | range | np.ndarray):
            raise _refusal(key, "a list in square brackets", value)
        return tuple(check(entry, f"{key}[{index}]") for index, entry in enumerate(value))

    return check_all


def section(cls: type[_T]) -> Check[_T]:
    """A nested section."""
    return lambda value, key: read(cls, value, key)


def array(value: Any, key: str) -> np.ndarray:
    """A number, a list of numbers or a list of equally long rows, all finite."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in "biuf":
            raise InputError(key, f"must hold real numbers, not {value.dtype}.")
        result = value.astype(float, copy=False)
        if not np.isfinite(result).all():
            place = "".join(f"[{i}]" for i in np.argwhere(~np.isfinite(result))[0])
            raise InputError(key + place, "must be a finite number, not NaN or infinity.")
    elif type(value) is list and all(type(x) in (float, int) and abs(x) < 1e308 for x in value):
        result = np.array(value, float)
    elif isinstance(value, list | tuple | range):
        rows = list_of(array)(value, key)
        if len({row.shape for row in rows}) > 1:
            sizes = ", ".join(str(row.size) for row in rows[:8])
            raise InputError(key, f"has rows of different lengths ({sizes}). Make them equal.")
        result = np.array(rows)
    else:
        result = np.array(number(value, key))
    if result.size == 0:
        raise InputError(key, "is empty. Give it at least one number.")
    if result.ndim > 2:
        raise InputError(key, f"has {result.ndim} levels of lists. Give a list of rows.")
    return result


def vector(value: Any, key: str) -> np.ndarray:
    """A list of numbers. One row or one column counts as such a list."""
    result = array(value, key)
    if result.ndim == 2 and 1 not in result.shape:
        raise InputError(key, f"is {shape_of(result)}. Give one list of numbers.")
    return result.ravel()


def matrix(value: Any, key: str) -> np.ndarray:
    """A list of rows. A flat list counts as one row."""
    return np.atleast_2d(array(value, key))


def shape_of(values: np.ndarray) -> str:
    """Return a shape as people write it, such as ``2×3``."""
    return "×".join(map(str, values.shape))
