"""A network that estimates or controls a plant, beside the ideal filter or controller."""

from snnrun.figures.wordings import Row, cost, duration, network, wording
from snnrun.figures.words import rounded, unit_of_time
from snnrun.runs.reader import Run


@wording("rmse", "rmse_ideal", called="the RMS error of the estimate")
def estimating(run: Run, row: Row) -> str:
    apart = row.get("distance_to_ideal")
    return (
        f"{network(run)} estimated the plant's state for {duration(run)} with an RMS error of "
        f"{rounded(row['rmse'])}, where the ideal Kalman filter had {rounded(row['rmse_ideal'])} "
        f"on the same noise. It fired {cost(run, row)}"
        + ("." if apart is None else f", and its distance from that filter was {rounded(apart)}.")
    )


@wording(
    "tracking_error", "tracking_error_ideal", "rmse", called="the mean distance from the reference"
)
def controlling(run: Run, row: Row) -> str:
    if (lost := row.get("lost_at")) is not None:
        return (
            f"{network(run)} lost control of the plant, and the run ended at {rounded(lost)} "
            f"{unit_of_time(run)}. Until then it fired {cost(run, row)}."
        )
    return (
        f"{network(run)} controlled the plant for {duration(run)} and held it at a mean distance "
        f"of {rounded(row['tracking_error'])} from the reference, where the ideal controller had "
        f"{rounded(row['tracking_error_ideal'])} on the same noise. It fired {cost(run, row)}."
    )
