"""Bad input exits with 2 and one line that names the key, and leaves no folder."""

import pytest


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("system.A=[[1,2,3],[4,5,6]]", "system.A: is 2×3"),
        ("system.A=[[1,2],[3]]", "system.A: has rows of different lengths"),
        ("system.A=[[nan,0],[0,1]]", "system.A[0][0]: must be a finite"),
        ("system.A=missing.csv", "system.A: missing.csv"),
        ("system.B=[[1,0]]", "system.B: is 1×2"),
        ("system.x0=[1,2,3]", "system.x0: has 3"),
        ("sim.dt=0", "sim.dt"),
        ("sim.dt=abc", "sim.dt"),
        ("sim.dt=50", "sim.dt"),
        ("sim.dt=1e-30", "sim.dt"),
        ("sim.T=inf", "sim.T"),
        ("sim.engine=fast", "sim.engine"),
        ("sim.samples=2.5", "sim.samples"),
        ("seed=-1", "seed"),
        ("decoder.N=3", "decoder.N: gives N = 3"),
        (
            "decoder=matrix decoder.D=[[1,2,3,4],[2,4,6,8]]",
            "decoder.D: gives a 2×4 decoder of rank 1",
        ),
        ("decoder=matrix", "decoder.D: has no value"),
        ("decoder.D=[[1]]", "decoder=matrix"),
        ("decoder.scale=1e-200", "decoder.scale"),
        ("drive=constant drive.direction=[1,2,3]", "drive.direction"),
        ("drive=steps drive.times=[2,1,3]", "drive.times"),
        ("drive=steps drive.times=[1,2]", "drive.values"),
        ("model.p_transmit=1.5", "model.p_transmit"),
        ("model.noise=0.1 sim.engine=leap", "sim.engine"),
        ("model.losses=[{time:1,neurons:[9]}]", "model.losses[0].neurons"),
        ("sim.dtt=1", "sim.dtt: is not a known key. Did you mean dt?"),
        ("+dtt=3", "dtt: is not a known key"),
        ("+model.leak=3", "model.leak: is not a known key"),
        ("modle=pcf", "Did you mean model?"),
        ("model=pfc", "model: has no preset called pfc"),
        ("experiment=fig9", "experiment: has no preset"),
        ("drive.k=1,2", "drive.k: has several values"),
        ("drive.k=${nowhere}", "drive.k"),
        ("system.A=[[1,2]", "is not an override"),
        ("lst", "lst"),
        ("--nonsense", "--nonsense"),
        ("--config-dir nowhere", "--config-dir"),
        ("output.plots=[nope]", "output.plots[0]"),
        ("sweep.axes=[{key:drive.kk,values:[1,2]}]", "drive.kk"),
        ("sweep.axes=[{key:drive.k}]", "sweep.axes[0]"),
        ("sweep.axes=[{key:decoder.N,values:[1,2]}]", "decoder.N"),
        ("-m sim.dt=0,-1", "sim.dt"),
        ("-m decoder.N=1,2", "decoder.N"),
        ("decoder.N=1e10", "limits.neurons=10000000000"),
        ("system=random system.d=1e6", "limits.dimensions"),
        ("sim.dt=1e-9 sim.samples=1e9", "limits.samples"),
        ("drive=noise drive.cutoff=1e9", "limits.samples"),
        ("sweep.axes=[{key:drive.k,linspace:[1,2,1e12]}]", "limits.points"),
        ("-m seed=range(0,1000000000)", "limits.points"),
        ("-m seed=range(0,5,0)", "seed=range(0,5,0): never ends"),
        ("-m seed=range(5,0)", "seed=range(5,0): has no values"),
        ("-m drive.k=interval(0,1)", "drive.k=interval(0,1): needs another sweeper"),
        ("-m hydra/launcher=submitit_slrm", "Did you mean submitit_slurm?"),
        ("-m hydra/launcher=submitit_local hydra.launcher.nodes=2", "hydra.launcher.nodes"),
        ("-cn folder/name", "--config-name: folder/name is no file"),
        ("-cn experiment/fig3", "with experiment=fig3"),
        ("+system=oscillator", "system=NAME, without the +"),
        ("hydra/launcher=submitit_slurm", "hydra/launcher: has no effect on a single run"),
        ("+hydra.callbacks.x={a:1}", "hydra.callbacks"),
        ("hydra.help.header=hello", "hydra.help.header: has no effect"),
        ("hydra.job.env_copy=[NOT_SET_ANYWHERE]", "hydra.job.env_copy: names 'NOT_SET_ANYWHERE'"),
        ("output.title=${hydra:job.num}", "output.title: "),
        ("output.title=${hydra:runtime.outdir}", "hydra.runtime.outdir is unknown"),
        ("-sc install=tcsh", "--shell-completion"),
        ("plot nowhere", "nowhere: is not a run folder"),
        ("rerun nowhere", "nowhere: is not a run folder"),
    ],
)
def test_one_message(command, tmp_path, overrides, message):
    finished = command(*overrides.split())
    assert finished.status == 2
    errors = [line for line in finished.err.splitlines() if not line.startswith("Compiling")]
    assert len(errors) == 1
    assert message in errors[0]
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_run_that_blows_up_exits_with_1_and_is_marked(launch):
    finished = launch("system.A=[[2,0],[0,2]]", "limits.spikes=1e5")
    assert finished.status == 1
    assert "system.A is unstable" in finished.err
    assert '"status": "failed"' in (finished.folder / "summary.json").read_text()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("-m seed=1,2 hydra.run.dir=here", "this run's folder is hydra.sweep.dir"),
        ("drive.k=0.1", "No neuron fired"),
        ("sweep=seed seed=3", "seed=3 has no effect: the sweep sets seed"),
        ("model=stdp sim.T=1 drive.k=3", "drive.k=3 has no effect: model=stdp takes no drive"),
    ],
)
def test_an_override_that_changes_nothing_gets_a_warning(launch, overrides, message):
    assert message in launch(*overrides.split()).err


def test_a_coarse_step_gets_a_warning(launch):
    assert "sim.dt=0.1 is too coarse" in launch("sim.dt=0.1").err
    assert "Warning" not in launch().err
