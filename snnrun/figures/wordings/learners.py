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
    if row.get("period_target") and run.config["system"].get("kind") not in ("linear", "random"):
        found = "the network did not oscillate"
        if row.get("period") and row.get("amplitude"):
            found = f"the network {rounded(row['period'])} s and {rounded(row['amplitude'])}"
        said += (
            f" A drift in phase alone can raise that error: the target had a period of "
            f"{rounded(row['period_target'])} s and an amplitude of "
            f"{rounded(row['amplitude_target'] or 0.0)}, and {found}."
        )
    return said
