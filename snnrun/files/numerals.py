"""Read numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from pathlib import Path

from snnrun.errors import InputError

_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-") | dict.fromkeys("\u00a0\u202f\u2009", " "))
_SIGNS |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # Full-width forms.
_NUMERAL = re.compile(r"[-+]?(\d[\d.,' ’]*|[.,]\d+)([eEdD][-+]?\d+)?")
_PLAIN = re.compile(r" *[-+]?\d+\.?\d*([eE][-+]?\d+)?")
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER = {".": ",", ",": "."}


def tidy(cell: str) -> str:
    """Return a cell with a plain minus sign, and without a spreadsheet's guards and padding."""
    cell = cell.translate(_SIGNS).strip()
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[1:]
    cell = cell.strip("\"' ")
    if cell.startswith("(") and cell.endswith(")") and cell[1:2].isdigit():
        return f"-{cell[1:-1]}"
    return cell


def is_numeral(cell: str) -> bool:
    """Say whether a tidy cell is meant as a number, be it one that cannot be used."""
    return bool(_NUMERAL.fullmatch(cell)) or cell.lower().lstrip("+-") in ("nan", "inf", "infinity")


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str | None, path: Path) -> str:
    """Decide between a decimal point and a decimal comma, from all cells and their lines.

    ``1,234`` alone could be either, so another cell has to settle it. Failing that, semicolons
    between the cells stand for decimal commas.
    """
    doubtful = None
    for line, cell in cells:
        cell = tidy(cell)
        if not is_numeral(cell):
            continue
        for mark in ",.":
            if mark not in cell:
                continue
            if not _GROUPED[mark].fullmatch(cell):
                if cell.rfind(mark) > cell.rfind(_OTHER[mark]):
                    return mark
            elif cell.count(mark) > 1:
                return _OTHER[mark]
            elif mark == "," and "." not in cell:
                doubtful = doubtful or (line, cell)
    if doubtful and delimiter != ";":
        line, cell = doubtful
        raise InputError(
            f"{path}, line {line}",
            f"'{cell}' could be {cell.replace(',', '.')} or {cell.replace(',', '')}. "
            "Write decimal points and no thousands separators.",
        )
    return "," if doubtful else "."


def to_float(cell: str, mark: str) -> float:
    """Return the value of a cell in a file whose decimal mark is `mark`, or raise ValueError."""
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    cell = tidy(cell)
    if not is_numeral(cell):
        raise ValueError(cell)
    if _SPACED.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    if _OTHER[mark] in cell:
        if not _GROUPED[_OTHER[mark]].fullmatch(cell):
            raise ValueError(cell)
        cell = cell.replace(_OTHER[mark], "")
    return float(cell.replace(",", ".").lower().replace("d", "e"))
