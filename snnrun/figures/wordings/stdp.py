"""A neuron whose inputs compete through STDP."""

from snnrun.figures.wordings import Row, cost, duration, wording
from snnrun.figures.words import percent, rounded
from snnrun.runs.reader import Run


@wording("weight_mean", "share_low", "share_high", called="the mean final weight")
def competing(run: Run, row: Row) -> str:
    return (
        f"One neuron's synapses learned by STDP for {duration(run)}, while it fired "
        f"{cost(run, row)}. On a scale of 0 to 1 their mean weight ended at "
        f"{rounded(row['weight_mean'])}, with {percent(row['share_low'])} of them near the lower "
        f"bound and {percent(row['share_high'])} near the upper."
    )
