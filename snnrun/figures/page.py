"""The HTML of the report. Every function escapes the text that it is given."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from snnrun.figures.words import cell_text

_MOST_ROWS = 1_000
_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h1, p, figcaption { overflow-wrap: anywhere; }
h2 { margin-top: 2rem; border-bottom: 1px solid #ddd; font-size: 1.15rem; }
img { max-width: 100%; max-height: 52rem; }
figure { margin: 2rem 0; }
figcaption, .aside { color: #555; }
div, pre { overflow: auto; max-height: 44rem; }
pre { background: #f6f6f6; padding: .7rem 1rem; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; text-align: left; vertical-align: top;
         border-bottom: 1px solid #eee; }
th { position: sticky; top: 0; background: #fff; }
th small { display: block; font-weight: normal; color: #555; white-space: nowrap; }
details { margin: .6rem 0; }
summary { cursor: pointer; font-weight: 600; }
.number { text-align: right; white-space: nowrap; }
.opening { font-size: 1.15rem; }
.note { border-left: 4px solid #e69f00; background: #fff8e8; padding: .5rem 1rem; }
@media (max-width: 40rem) { body { margin-top: 1rem; } th, td { padding: .2rem .3rem; } }
</style>
"""


def whole(title: str, parts: Sequence[str]) -> str:
    """Return the page, given the HTML of its `parts`."""
    body = "\n".join([tag("h1", title), *filter(None, parts)])
    return f"{_HEAD}{tag('title', title)}\n</head>\n<body>\n{body}\n</body>\n</html>\n"


def tag(name: str, text: str, kind: str = "") -> str:
    """Return an element that holds `text`, with the class `kind`."""
    return f"<{name}{_class(kind)}>{escape(text)}</{name}>"


def _class(kind: str) -> str:
    return f' class="{kind}"' if kind else ""


def folded(heading: str, part: str) -> str:
    """Return the HTML `part`, hidden until its heading is clicked."""
    return f"<details>{tag('summary', heading)}\n{part}</details>"


def picture(png: bytes, name: str, caption: str) -> str:
    """Return a figure that holds its own image."""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return (
        f'<figure><img alt="{escape(name)}" src="{source}">'
        f"<figcaption>{tag('b', f'{name}.')} {escape(caption)}</figcaption></figure>"
    )


def table(rows: Sequence[Mapping[str, Any]], units: Mapping[str, str] | None = None) -> str:
    """Return the columns that are not empty, with any `units` under their names."""
    kinds = {}
    for name in rows[0] if rows else ():
        if types := {type(row.get(name)) for row in rows} - {type(None)}:
            kinds[name] = "" if any(issubclass(t, str | list | dict) for t in types) else "number"
    heads = (
        f"<th{_class(kind)}>{escape(name)}"
        f"{tag('small', unit) if (unit := (units or {}).get(name)) else ''}</th>"
        for name, kind in kinds.items()
    )
    lines = [f"<tr>{''.join(heads)}</tr>"]
    for row in rows[:_MOST_ROWS]:
        cells = (tag("td", cell_text(row.get(name)), kind) for name, kind in kinds.items())
        lines.append(f"<tr>{''.join(cells)}</tr>")
    more = f"The first {_MOST_ROWS:,} of {len(rows):,} rows." if len(rows) > _MOST_ROWS else ""
    return "<div><table>\n" + "\n".join(lines) + "\n</table></div>" + (more and tag("p", more))
