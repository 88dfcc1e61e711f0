"""``report.html``: one page that needs no other file, no script and no network."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from snnrun.files.storage import read_rows, write_text
from snnrun.files.yaml_files import to_yaml
from snnrun.runs import folder as layout
from snnrun.runs.reader import Run

_MOST_ROWS = 1_000
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 64rem; margin: 2rem auto; padding: 0 1rem; }}
h2 {{ margin-top: 2rem; border-bottom: 1px solid #ddd; font-size: 1.15rem; }}
img {{ max-width: 100%; max-height: 46rem; }}
figure {{ margin: 1rem 0; }}
figcaption {{ color: #666; }}
div, pre {{ overflow: auto; max-height: 40rem; }}
pre {{ background: #f6f6f6; padding: 1rem; }}
table {{ border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }}
th, td {{ padding: .15rem .6rem; text-align: right; border-bottom: 1px solid #eee; }}
th {{ position: sticky; top: 0; background: #fff; }}
.note {{ border-left: 4px solid #e69f00; background: #fff8e8; padding: .5rem 1rem; }}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def write_report(run: Run, title: str, tables: Sequence[str], notes: Sequence[str]) -> None:
    """Write the page from the figures and the tables that the folder holds."""
    summary = run.summary
    if summary["status"] != "ok":
        notes = [f"This run is marked {summary['status']}. {summary.get('reason') or ''}", *notes]
    parts = [f'<p class="note">{escape(note)}</p>' for note in notes]
    for image in sorted((run.path / layout.FIGURES).glob("*.png")):
        data, name = base64.b64encode(image.read_bytes()).decode(), escape(image.stem)
        parts.append(
            f'<figure><img alt="{name}" src="data:image/png;base64,{data}">'
            f"<figcaption>{name}</figcaption></figure>"
        )
    for file in (*(f"{name}.csv" for name in tables), layout.SEEDS):
        if (run.path / file).is_file():
            parts += [f"<h2>{escape(file)}</h2>", _table(read_rows(run.path / file))]
    if run.axes or run.is_multirun:
        parts += ["<h2>Points</h2>", _table(run.rows)]
    facts = {name: value for name, value in summary.items() if not isinstance(value, list | dict)}
    facts |= summary.get("versions", {})
    listed = [{"name": name, "value": value} for name, value in facts.items() if value is not None]
    parts += ["<h2>Summary</h2>", _table(listed)]
    heading = "Config of the first job" if run.is_multirun else "Config"
    parts += [f"<h2>{heading}</h2>", f"<pre>{escape(to_yaml(run.config))}</pre>"]
    title = title or f"snnrun: {summary.get('model') or 'multirun'}"
    write_text(run.path / layout.REPORT, _PAGE.format(title=escape(title), body="\n".join(parts)))


def cell_text(value: Any, digits: int = 6) -> str:
    """Return a table's cell for people to read."""
    return (
        "" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)
    )


def _table(rows: Sequence[Mapping[str, Any]]) -> str:
    columns = dict.fromkeys(name for row in rows for name in row if row[name] is not None)
    columns = dict.fromkeys(name for name in (rows[0] if rows else ()) if name in columns)
    lines = ["<tr>" + "".join(f"<th>{escape(name)}</th>" for name in columns) + "</tr>"]
    for row in rows[:_MOST_ROWS]:
        cells = (f"<td>{escape(cell_text(row.get(name)))}</td>" for name in columns)
        lines.append(f"<tr>{''.join(cells)}</tr>")
    more = (
        f"<p>The first {_MOST_ROWS:,} of {len(rows):,} rows.</p>" if len(rows) > _MOST_ROWS else ""
    )
    return "<div><table>\n" + "\n".join(lines) + f"\n</table></div>{more}"
