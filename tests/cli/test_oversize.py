"""Input that would take hours to plan gets its answer first. Work is counted, and not timed."""

import shlex

import pytest
from omegaconf import OmegaConf

from snnrun.config.hydra_bridge.composer import Composer
from snnrun.config.sweeps import grid


@pytest.fixture
def composed(monkeypatch):
    """Count the configs that are composed, and press Ctrl-C at the fifth."""
    calls, compose = [], Composer.compose

    def counted(self, overrides, **options):
        calls.append(overrides)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return compose(self, overrides, **options)

    monkeypatch.setattr(Composer, "compose", counted)
    return calls


def resolved(*overrides):
    composer = Composer({})
    return composer.resolve(composer.compose(overrides))


def test_a_large_multirun_shows_progress_and_the_sweep_that_would_serve(
    command, composed, monkeypatch, tmp_path
):
    monkeypatch.setattr("snnrun.cli.progress._SECONDS_BETWEEN_LINES", 0)
    finished = command("-m", "seed=range(0,1000,2)", "drive.k=1,2.5")
    assert finished.status == 130
    assert not list(tmp_path.iterdir())
    notice, progress, *_ = finished.err.splitlines()
    assert notice.startswith("Planning 1,000 jobs")
    assert progress.startswith("Planning: 0% done")
    [axes] = shlex.split(notice.partition("a point: ")[2].removesuffix(", without -m."))
    labels = [tuple(point.labels.values()) for point in grid(resolved(axes))]
    assert labels == [(seed, k) for seed in range(0, 1000, 2) for k in (1, 2.5)]


def test_no_sweep_is_offered_for_presets(command, composed):
    assert "sweep" not in command("-m", "seed=range(500)", "experiment=fig3,fig5").err


def test_jobs_times_points_has_a_limit(command, composed):
    finished = command("-m", "seed=range(150)", "sweep.axes=[{key:drive.k,linspace:[1,2,1000]}]")
    assert finished.status == 2
    assert "150,000 points in all" in finished.err
    assert len(composed) == 2


def test_shards_count_their_own_points(launch):
    split = ("-m", "sweep.axes=[{key:seed,values:[1,2,3,4]}]", "sweep.shards=2", "sim.T=0.01")
    assert launch(*split, "sweep.shard=0,1", "limits.points=4").status == 0


def nested(level, depth=10):
    lines = [f"  a{n + 1}: {level(f'${{vars.a{n}}}')}" for n in range(depth)]
    return "\n".join(["vars:", "  a0: x", *lines])


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        (nested(lambda below: below * 10), ""),
        (nested(lambda below: str([below] * 10)), "--cfg job --resolve"),
        (nested(lambda below: below.replace("{", "{oc.select:") * 10), "-m"),
        (nested(lambda below: below * 10), "hydra.run.dir=${vars.a10}"),
    ],
    ids=["text", "lists", "resolver", "folder"],
)
def test_interpolations_that_multiply(command, conf, monkeypatch, text, arguments):
    monkeypatch.setattr("snnrun.config.hydra_bridge.interpolations._MOST_REFERENCES", 300)
    finished = command(conf({"config": text}), *arguments.split())
    assert finished.status == 2
    assert "SNNRUN_YAML_REFERENCES" in finished.err


def test_the_limit_on_interpolations_can_be_raised(launch, conf, monkeypatch):
    monkeypatch.setattr("snnrun.config.hydra_bridge.interpolations._MOST_REFERENCES", 30)
    arguments = conf({"config": nested(lambda below: below * 10, 2)}), "sim.T=0.01"
    assert launch(*arguments).status == 2
    monkeypatch.setenv("SNNRUN_YAML_REFERENCES", "200")
    assert launch(*arguments).run.config["vars"]["a2"] == "x" * 100


@pytest.mark.parametrize(
    ("tie", "most_updates"),
    [("${drive.k}", 0), ("${vars.b}", 203), ("'${oc.decode:${drive.k}e0}'", 203)],
)
def test_an_interpolation_costs_only_the_keys_that_move(monkeypatch, tie, most_updates):
    composer = Composer({})
    axes = "sweep.axes=[{key:seed,values:[1,2]},{key:drive.k,linspace:[1,100,100]}]"
    config = composer.compose([axes, "+vars.b=${drive.k}", f"decoder.scale={tie}"])
    updates, update = [], OmegaConf.update
    monkeypatch.setattr(OmegaConf, "update", lambda *a, **k: updates.append(update(*a, **k)))
    points = grid(composer.resolve(config))
    assert [point.config["decoder"]["scale"] for point in points] == [*range(1, 101)] * 2
    assert len(updates) <= most_updates
