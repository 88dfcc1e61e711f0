"""Separate excitatory and inhibitory cells."""

from snnrun.figures.wordings import Row, duration, wording
from snnrun.figures.words import percent, rounded
from snnrun.runs.reader import Run


@wording("loss", "rmse_e", "rmse_i", "rate_e", "rate_i", called="the loss")
def two_populations(run: Run, row: Row) -> str:
    share = f" ({percent(row['nrmse'])} of its size)" if row.get("nrmse") is not None else ""
    return (
        f"For {duration(run)} the excitatory cells followed the target with an RMS error of "
        f"{rounded(row['rmse_e'])} in each dimension{share}, and the inhibitory cells followed "
        f"them with {rounded(row['rmse_i'])}. An excitatory cell fired at {rounded(row['rate_e'])} "
        f"Hz on average, and an inhibitory one at {rounded(row['rate_i'])} Hz."
    )
