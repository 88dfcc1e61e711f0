"""A network that learns a system, and is then tested without feedback."""

from snnrun.figures.wordings import Row, cost, network, wording
from snnrun.figures.words import percent, rounded
from snnrun.runs.reader import Run


@wording("nrmse_open_loop", "nrmse_untrained", called="the relative error without feedback")
def learning(run: Run, row: Row) -> str:
    said = (
        f"{network(run)} was tested without feedback, on input that it had not seen. Its error was "
        f"{percent(row['nrmse_open_loop'])} of the target's size, against "
        f"{percent(row['nrmse_untrained'])} untrained, and it fired {cost(run, row)}."
    )
    # Only a target that keeps itself going can drift out of phase with a good prediction.
    recorded = any(run.config["model"].get(key) is not None for key in ("target", "target_columns"))
    nonlinear = run.config["system"].get("kind") not in ("linear", "random")
    if row.get("period_target") and nonlinear and not recorded:
        period, amplitude = rounded(row["period_target"]), rounded(row["amplitude_target"] or 0.0)
        said += f" The target had a period of {period} s and an amplitude of {amplitude}, "
        if row.get("period") and row.get("amplitude"):
            said += f"and the network {rounded(row['period'])} s and {rounded(row['amplitude'])}."
            said += " Judge by those, since a drift in phase alone raises the error."
        else:
            said += "but the network did not oscillate."
    return said
