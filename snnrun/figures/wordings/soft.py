"""A network with soft thresholds and a delay."""

from snnrun.figures.wordings import Row, cost, duration, wording
from snnrun.figures.words import percent, rounded
from snnrun.runs.reader import Run


@wording("r2", "rmse", called="R²")
def delayed(run: Run, row: Row) -> str:
    model = run.config["model"]
    said = f"With the {model.get('rule') or 'local'} rule"
    if model.get("delay") is not None:
        delay = float(model["delay"])
        said += f" and a delay of {rounded(1000 * delay)} ms" if delay else " and no delay"
    if row.get("runaway"):
        return f"{said}, firing ran away: the network fired {cost(run, row)}."
    digits = 3 if row["r2"] < 0.999 else 5
    explained = f"{percent(row['r2'], digits)} of" if row["r2"] > 0 else "none of"
    return (
        f"{said}, the estimate explained {explained} the target's variance over {duration(run)}, "
        f"with an RMS error of {rounded(row['rmse'])}. The network fired {cost(run, row)}."
    )
