"""Read MatrixMarket files: coordinates or arrays, general or symmetric, values or patterns."""

import io
import re
from pathlib import Path

from snnrun.errors import InputError
from snnrun.files.variables import COMPLEX, Numbers, Variables

_BANNER = re.compile(r"\W*%\s?MatrixMarket\s+(.*)", re.IGNORECASE)
_COMMENT = re.compile(r"^[ \t]*%.*$", re.MULTILINE)
_NOT_A_NUMBER = re.compile(r"(?<!\S)(?![-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?(?!\S))\S+")


def is_matrix_market(text: str) -> bool:
    """Say whether `text` starts with the format's banner."""
    return bool(_BANNER.match(text))


def matrix_market_variables(text: str, path: Path) -> Variables:
    """Return the one matrix of a file."""
    import scipy.io

    banner = _BANNER.match(text)
    assert banner
    kind = re.sub(r"\S*integer", "real", " ".join(banner[1].lower().split()))
    if "complex" in kind:
        return {"": COMPLEX}
    # SciPy stops at the first character that it does not know, and would read 1,5 or 1D3 as 1.
    body = _COMMENT.sub("", text.replace("−", "-"))
    if slip := _NOT_A_NUMBER.search(body):
        line = body.count("\n", 0, slip.start()) + 1
        raise InputError(
            f"{path}, line {line}",
            f"holds '{slip[0][:40]}', which is not a finite number. Write it like 1.5 or 2e-3.",
        )
    body = body.lower().replace("d", "e").replace("+", "").replace("\xa0", " ").strip()
    data = f"%%MatrixMarket {kind}\n{body}\n".encode()
    rows, columns, entries, *_ = scipy.io.mminfo(io.BytesIO(data))
    return {"": Numbers((rows, columns), lambda: scipy.io.mmread(io.BytesIO(data)), entries)}
