"""Read what oscilloscopes and other instruments write around their samples."""

import itertools
import re
from fractions import Fraction

from snnrun.files.numerals import is_numeral, tidy
from snnrun.files.samples import SECONDS, Spacing, unit_in

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2}(?!\d)|e[-+]?0\d\d)?"
_STEP = (
    r"(?:x|time)?[ _]?increment|tinc|dt|delta[ _]?[tx]|hresolution"
    r"|(?:sampl(?:e|ing)|time)[ _]?(?:interval|period|step)"
)
_RATE = r"fs|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)"
_START = r"x?[ _]?start|t0|x0|x[ _]?(?:origin|org|zero)|hoffset"
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_PEER = re.compile(r"\s*NPTS\s*=\s*\d+\s*,\s*DT\s*=", re.IGNORECASE)


def stated_spacing(rows: list[list[str]]) -> Spacing | None:
    """Return the times that the `rows` above the samples state, by a step or by a rate."""
    rows = [[tidy(cell) for cell in row] for row in rows]
    settings = ["\t".join(row) for row in rows]
    for names, values in itertools.pairwise(rows):
        # Rigol writes a row of names, and their values in the row below.
        if "increment" in (name.lower() for name in names[1:]):
            settings += map("\t".join, zip(names, values, strict=False))
    text = re.sub(r"(?<=\d),(?=\d)", ".", "\n".join(settings)).lower()
    start = _seconds(_setting(_START, text)) or Fraction(0)
    if (step := _seconds(_setting(_STEP, text))) and step > 0:
        return Spacing(step, start)
    if (found := _setting(_RATE, text)) and found[0] > 0:
        unit = re.fullmatch(r"(?:([kmg]?)(?:hz|sa?/s|sps|samples.*))?", found[1])
        return unit and Spacing(1 / (found[0] * _PREFIXES[unit[1] or ""]), start)
    return None


def _setting(names: str, text: str) -> tuple[Fraction, str] | None:
    """Return the number and the unit of the first setting that has one of `names`."""
    found = re.search(
        rf"(?:^|\t|, )[#%/ ]*(?:{names}) *(?:[(\[](?P<before>[\w/]+)[)\]])?[ \t:=,]+(?:ch\d:)?"
        rf"(?P<number>{_NUMBER})(?![-:/.\d])[ \t]*(?P<after>[a-zµμ/]*)(?![a-z]* *=)",
        text,
        re.MULTILINE,
    )
    return found and (Fraction(found["number"]), found["before"] or found["after"])


def _seconds(setting: tuple[Fraction, str] | None) -> Fraction | None:
    if setting is None or (setting[1] and not unit_in(setting[1])):
        return None
    return setting[0] * SECONDS[unit_in(setting[1]) or "s"]


def sample_columns(first: list[list[str]], last: list[list[str]]) -> list[int] | None:
    """Return the columns of samples, if settings stand beside the `first` rows as Tektronix's do.

    A setting takes three cells: its name, its value and its unit.
    """
    row = next((row for row in reversed(last) if _holds_sample(row, 3)), None)
    if row is None or not tidy(first[0][0])[:1].isalpha():
        return None
    if any(is_numeral(tidy(cell)) for cells in first for cell in cells[:3:2]):
        return None
    beside = [cells for cells in first if _holds_sample(cells, 3) and tidy(cells[0])]
    if tidy(row[1]) and not any(tidy(cells[0]).lower() == "record length" for cells in first):
        return None
    if not beside and tidy(first[0][0]).lower() != "record length":
        return None
    columns: list[int] = []
    start = 3
    while _holds_sample(row, start):  # Each channel may have settings of its own.
        while start < len(row) and is_numeral(tidy(row[start])):
            columns.append(start)
            start += 1
        start += 4
    return columns


def _holds_sample(row: list[str], start: int) -> bool:
    return sum(is_numeral(tidy(cell)) for cell in row[start : start + 2]) == 2


def unwrapped(lines: list[str]) -> list[str]:
    """Give each sample a line, in a strong-motion record of PEER's, which has several to one."""
    for number, line in enumerate(lines[:8], 1):
        if _PEER.match(line):
            samples = re.sub(r"(?<=\d)-", " -", " ".join(lines[number:])).split()
            return [f"# {title}" for title in lines[:number]] + samples
    return lines
