"""Decode a text file, whatever saved it."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from snnrun.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")  # As in text that was saved from a terminal.


@dataclass(frozen=True)
class Text:
    """The lines of a table, the file or sheet that they are from, and their delimiter if known."""

    lines: list[str]
    path: Path
    delimiter: str | None = None


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(path, f"cannot be read: {error.strerror}. Check the file.") from None


def read_text(path: Path) -> str:
    """Return a file's text, with plain newlines and without invisible marks."""
    return read_guessing(path)[0]


def read_guessing(path: Path) -> tuple[str, set[str]]:
    """Return what `decode` makes of a file."""
    return decode(read_bytes(path), path)


def decode(data: bytes, path: Path) -> tuple[str, set[str]]:
    """Return text with plain newlines and no invisible marks, and the characters guessed in it.

    Bytes that are not Unicode are read as Windows-1252. Digits and signs are the same in all
    legacy code pages, so a wrong guess can garble a label but never a number.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), _unmarked(data))
    guessed: dict[int, str] = {}
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("utf-8", errors="surrogateescape")
        strays = (byte for byte in range(128, 256) if chr(0xDC00 + byte) in text)
        guessed = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in strays}
        text = text.translate(guessed)
    if "\0" in text.rstrip("\0"):
        raise InputError(
            path, "is not a text file, nor of another kind that is read. Save it as UTF-8 text."
        )
    for mark in _INVISIBLE + "\0":
        text = text.replace(mark, "")
    text = _COLOUR.sub("", text)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, set(guessed.values())


def _unmarked(data: bytes) -> str:
    """Tell UTF-16 without a mark by its zero bytes, which sit on one side of each character."""
    head = data[:4096]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"
