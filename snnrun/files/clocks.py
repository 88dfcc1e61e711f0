"""Read a column of dates and clock times as the time since its first row."""

import datetime
import functools
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/ ](?:{'|'.join(_MONTHS)})[-/ ]\d{{2,4}}"
    r"|\d\d?/\d\d?/\d{2,4}|\d\d?[-.]\d\d?[-.]\d{4}"
)
_DAY = 86_400 * 10**9


@functools.cache
def _stamp(marks: str) -> re.Pattern[str]:
    clock = (
        rf"(?P<clock>\d+:\d\d(?::\d\d)?)(?:[{marks}](?P<fraction>\d+))?(?: ?(?P<half>[ap])m)?"
        r"(?: ?(?:z|utc)|(?P<zone>(?:[-+]\d\d| [-+]\d\d(?=:\d\d|\d\d[,;\t\"]))(?::?\d\d)?))?"
    )
    return re.compile(
        rf"(?<![\w.:/-])(?=\d)(?P<date>{_DATE})?(?:(?(date)(?P<gap>[t_]|\"?[ ,;\t]+\"?)){clock})?"
        r"(?(date)|(?(clock)|(?!)))(?![\w.:/-])",
        re.IGNORECASE,
    )


@dataclass(frozen=True)
class Clocks:
    """The stamps of a table, and its lines with `MARK` in their place.

    Attributes
    ----------
    stamps
        By line: the date as written, and the nanoseconds since its midnight in UTC.
    unit
        ``"s"``, or "" for stamps such as 12:30, which may count minutes or seconds.
    """

    lines: list[str]
    stamps: dict[int, tuple[str, int]]
    unit: str

    def elapsed(self, lines: np.ndarray) -> np.ndarray:
        """Return the time of each of `lines` since the first, or raise ValueError with why not."""
        if lacking := next((line for line in lines if line not in self.stamps), None):
            raise ValueError(f"line {lacking} has no time like the others. Give it one")
        dates, clocks = zip(*(self.stamps[line] for line in lines), strict=True)
        readings = []
        for day_first in (True, False):
            with suppress(ValueError):
                days = {date: _day(date, day_first) for date in set(dates)}
                start = days[dates[0]] * _DAY + clocks[0]
                since = (days[d] * _DAY + c - start for d, c in zip(dates, clocks, strict=True))
                readings.append(np.fromiter(since, float))
        if not readings:
            raise ValueError("not all of its dates exist. Write them like 2024-12-31")
        rising = [times for times in readings if np.all(np.diff(times) >= 0)] or readings[:1]
        if not np.array_equal(rising[0], rising[-1]):
            other = next(date for date in dates if date != dates[0])
            raise ValueError(
                f"{dates[0]} and {other} may have the day or the month first. "
                "Write them like 2024-12-31"
            )
        times = rising[0]
        if not dates[0]:
            times[1:] += _DAY * np.cumsum(np.diff(times) < -_DAY / 2)  # Past midnight.
        return times / 1e9


# A number that no instrument writes, by which the stamps' column is found again.
MARK = "9090909090909"


def find_clocks(lines: list[str]) -> Clocks | None:
    """Return the stamps, if the rows at the end of a table have them."""
    ends = [line for line in lines[-40:] if re.match(r"[^#%]*\d", line)][-3:]
    stamp = _stamp(".," if any(mark in line for line in ends for mark in ";\t") else ".")
    found = [match for line in ends if (match := _in_row(stamp, line))]
    if not found or (len(found) < 2 and found[0].string != ends[-1]):
        return None
    place = _cells_before(found[-1])
    marked, stamps = list(lines), {}
    for number, line in enumerate(lines, 1):
        if (match := _in_row(stamp, line)) and _cells_before(match) == place:
            # A date in a column of its own stays there, as a word.
            gap = match["gap"] or ""
            date = f"date{gap}" if re.search(r"[,;\t]", gap) else ""
            marked[number - 1] = f"{line[: match.start()]}{date}{MARK}{line[match.end() :]}"
            stamps[number] = match["date"] or "", _nanoseconds(match)
    last = found[-1]
    plain = not any(last.group("date", "fraction", "half")) and last["clock"].count(":") == 1
    return Clocks(marked, stamps, "" if plain else "s")


def _in_row(stamp: re.Pattern[str], line: str) -> re.Match[str] | None:
    """Return a line's first stamp, if a number stands beside it or it is the first cell."""
    if match := stamp.search(line):
        before, after = line[: match.start()], line[match.end() :]
        if re.search(r"\d", before + after) or (not before and after[:1] in (",", ";", "\t")):
            return match
    return None


def _cells_before(match: re.Match[str]) -> int:
    before = match.string[: match.start()]
    return len(re.findall("[;\t]" if re.search("[;\t]", before) else ",", before))


def _nanoseconds(match: re.Match[str]) -> int:
    parts = [int(part) for part in (match["clock"] or "0:0:0").split(":")]
    if len(parts) == 2:
        of_day = match["date"] or match["half"]
        parts = [*parts, 0] if of_day else [0, *parts]
    hours, minutes, seconds = parts
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] in "pP")
    if zone := (match["zone"] or "").strip().replace(":", ""):
        minutes -= int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    fraction = int((match["fraction"] or "")[:9].ljust(9, "0"))
    return ((hours * 60 + minutes) * 60 + seconds) * 10**9 + fraction


def _day(date: str, day_first: bool) -> int:
    if not date:
        return 0
    first, second, third = re.split(r"[-/. ]", date.lower())
    if len(first) == 4:
        year, month, day = int(first), int(second), int(third)
    elif second in _MONTHS:
        year, month, day = int(third), _MONTHS.index(second) + 1, int(first)
    else:
        year, month, day = int(third), int(second), int(first)
        if not day_first and "." not in date:
            month, day = day, month
    return datetime.date(year + 2000 * (year < 100), month, day).toordinal()
