"""Whole systems in files: MATLAB's objects, workspaces with more in them, and HDF5's links."""

import gzip
import struct
import subprocess
import sys

import control
import h5py
import numpy as np
import pytest
import scipy.sparse
from scipy import io

import snnrun
from snnrun.checking.limits import Limits
from snnrun.errors import InputWarning
from snnrun.figures.trajectory import trajectory
from snnrun.files import notes
from snnrun.files.arrays import read_matrix
from snnrun.files.linear_models import read_model
from snnrun.systems.kinds import read_system, system_of

matio = pytest.importorskip("matio")
classes = pytest.importorskip("matio.utils.matclass")

A, B, C = np.array([[0.0, 1], [-2, -3]]), np.array([[0.0], [5]]), np.array([[1.0, 0]])
PLANT = "A = [0 1; -2 -3];\nB = [0; 5];\n"
VERSIONS = pytest.mark.parametrize("version", ["v7", "v7.3"])


def cell(*rows):
    made = np.empty((len(rows), len(rows[0])), object)
    for i, j in np.ndindex(made.shape):
        entry = rows[i][j]
        made[i, j] = np.array([entry]) if isinstance(entry, str) else np.atleast_2d(entry) * 1.0
    return made


def record(**fields):
    made = np.empty((1, 1), [(name, object) for name in fields])
    made[0, 0] = tuple(fields.values())
    return made


def lti(kind, own=None, delays=None, Ts=0.0, **data):
    """An object with the properties that the Control System Toolbox saves."""
    delay = record(**{"Input": np.zeros((1, 1)), "Output": np.zeros((1, 1)), **(delays or {})})
    inner = classes.MatlabOpaque(
        {**data, "Delay": delay, "Ts": np.array([[Ts]])}, f"ltipack.{kind}data"
    )
    return classes.MatlabOpaque(
        {"TimeUnit_": np.zeros((0, 0)), **(own or {}), "Data_": inner}, kind
    )


def ss(**changes):
    return lti("ss", **{"a": A, "b": B, "c": C, "d": np.zeros((1, 1)), "e": A[:0, :0], **changes})


@pytest.fixture
def saved(tmp_path):
    def save(version="v7", **variables):
        matio.save_to_mat(str(tmp_path / "plant.mat"), variables, version=version)
        return tmp_path / "plant.mat"

    return save


def read(path, variable="", **keys):
    with notes.taken() as noted:
        section = {"file": read_model(path, variable, Limits()), **keys}
        return read_system(section, Limits(), 0), noted


def response(made, s):
    direct = 0 if made.D is None else made.D
    return made.C @ np.linalg.solve(s * np.eye(len(made.A)) - made.A, made.B) + direct


@VERSIONS
def test_an_ss_with_names_a_mass_matrix_and_minutes(saved, version):
    own = {"InputName_": cell(["force"]), "TimeUnit_": np.array(["minutes"])}
    model = ss(own=own, a=scipy.sparse.csc_array(A), e=2 * np.eye(2), StateName=cell(["p"], ["v"]))
    made, noted = read(saved(version, sys=model, a=np.array([[3.0]]), Ts=np.array([[0.1]])))
    assert np.hstack([made.A, made.B]) == pytest.approx(np.hstack([A, B]) / 120)
    assert (made.names.states, made.names.inputs) == (("p", "v"), ("force",))
    assert "minutes" in noted.inputs[0]
    assert noted.warnings == []


@VERSIONS
def test_tf_and_zpk_in_a_struct(saved, version):
    tf = lti("tf", num=cell([[0, 1], [2, 0]]), den=cell([[1, 1], [1, 3]]))
    zpk = lti(
        "zpk", z=cell([np.zeros((0, 1))]), p=cell([[[0.5 + 0.1j], [0.5 - 0.1j]]]), k=B[1:], Ts=0.1
    )
    path = saved(version, s=record(G=tf, H=zpk))
    assert response(read(path, "s.G")[0], 1) == pytest.approx(np.array([[0.5, 0.5]]))
    made = read(path, "s.H")[0]
    sampled = control.ss(made.A, made.B, made.C, 0).sample(0.1)
    assert sampled(2) == pytest.approx(5 / (1.5**2 + 0.01), rel=1e-9)
    with pytest.raises(snnrun.InputError, match=r"a model in each of s\.G, s\.H.*plant\.mat:s\.G"):
        read(path)


def test_an_object_of_an_old_release_packed_with_gzip(tmp_path):
    parent = classes.MatlabObject(record(Ts=0.0, ioDelay=0.0, OutputName=cell(["height"])), "lti")
    old = classes.MatlabObject(record(a=A, b=B, c=C, d=0.0, lti=parent), "ss")
    matio.save_to_mat(str(tmp_path / "old.mat"), {"sys": old}, version="v7")
    (tmp_path / "old.gz").write_bytes(gzip.compress((tmp_path / "old.mat").read_bytes()))
    made = read(tmp_path / "old.gz")[0]
    assert (made.A.tolist(), made.names.outputs) == (A.tolist(), ("height",))


@pytest.mark.parametrize("place", ["Input", "Output", "IO", "Internal"])
def test_a_delay_is_refused(saved, place):
    with pytest.raises(snnrun.InputError, match=r"delay of 0\.3.*pade\(sys"):
        read(saved(sys=ss(delays={place: np.array([[0.3]])})))


@pytest.mark.parametrize(
    "line", ["InputDelay = 0.3;", "G = tf(num, den, 'ioDelay', 2);", "G = G*exp(-2*s);"]
)
def test_a_delay_beside_plain_variables_is_warned_of(tmp_path, line):
    (tmp_path / "G.m").write_text(f"num = [1];\nden = [1 1];\nOutputDelay = 0;\n{line}\n")
    assert [warning.code for warning in read(tmp_path / "G.m")[1].warnings] == ["delay_left_out"]


@VERSIONS
def test_objects_keep_to_the_limits(saved, version):
    path = saved(version, sys=ss(own={"UserData": np.zeros((1000, 1000))}))
    assert path.stat().st_size < 1e5
    with pytest.raises(snnrun.InputError, match=r"limits\.values"):
        read_model(path, "", Limits(values=10**5))
    with pytest.raises(snnrun.InputError, match=r"limits\.dimensions"):
        read_model(path, "", Limits(dimensions=1))


def test_a_damaged_size_in_an_object_takes_no_memory(tmp_path):
    path, model = tmp_path / "plant.mat", ss(StateName=cell(["a"] * 77))
    matio.save_to_mat(str(path), {"sys": model}, version="v7", do_compression=False)
    path.write_bytes(path.read_bytes().replace(*(struct.pack("<2i", n, 77) for n in (1, 10**8))))
    with pytest.raises(snnrun.InputError, match=r"limits\.values"):
        read(path)


def test_without_the_extra_the_refusal_names_it(saved, monkeypatch):
    path = saved(sys=ss())
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(snnrun.InputError, match=r"snnrun\[matlab\]"):
        read(path)


def test_a_packed_model(tmp_path):
    packed = np.block([[A, B], [C, 2], [A[1:], 0]])
    io.savemat(tmp_path / "a.mat", {"ABCD": packed, "nx": 2})
    made = read(tmp_path / "a.mat")[0]
    assert np.array_equal(np.block([[made.A, made.B], [made.C, made.D]]), packed)
    io.savemat(tmp_path / "b.mat", {"ABCD": packed})
    with pytest.raises(snnrun.InputError, match="nx, from 1 to 2"):
        read(tmp_path / "b.mat")


def test_lower_case_beside_upper_case(tmp_path):
    io.savemat(tmp_path / "mixed.mat", {"A": A, "b": B, "c": C, "d": 7, "e": 2.7})
    made = read(tmp_path / "mixed.mat")[0]
    assert np.array_equal(
        np.block([[made.A, made.B], [made.C, made.D]]), np.block([[A, B], [C, 7]])
    )
    io.savemat(tmp_path / "damped.mat", {"A": A, "B": B, "b": 0.1, "c": 3, "d": 2})
    assert read(tmp_path / "damped.mat")[0].C is None


def test_a_file_without_b_says_so(tmp_path):
    io.savemat(tmp_path / "plant.mat", {"A": A, "b": 0.1, "G": B})
    made, noted = read(tmp_path / "plant.mat")
    assert np.array_equal(made.B, np.eye(2))
    assert [(w.code, "b, G" in w) for w in noted.warnings] == [("no_input_matrix", True)]
    assert read(tmp_path / "plant.mat", B=[])[1].warnings == []


@pytest.mark.parametrize(
    ("line", "key", "blocks"),
    [
        ("E = [0.1 0; 0 0.1];", "E", False),
        ("x0 = [1; 2];", "x0", False),
        ("x0 = [1; 2; 3];", "x0", True),
        ("K = [1 2]; E = [-1; -1];", "E", True),
        ("E = [-1+2i; -1-2i];", "E", True),
        ("E = 2e11; Ts = 'fast'; dt = [1 2]; num = [1]; den = [1 1];", "E", True),
        ("C = [1 0]; D = zeros(1,1);", "D", True),
    ],
)
def test_null_beside_a_file_wins(launch, command, tmp_path, line, key, blocks):
    (tmp_path / "work.m").write_text(PLANT + line)
    if blocks:
        refused = launch("system.file=work.m")
        assert (refused.status, f"system.{key}=null" in refused.err) == (2, True)
    step = ("drive=steps", "drive.times=[0]", "drive.values=[1]", "sim.T=1")
    run = launch("system.file=work.m", f"system.{key}=null", *step).run
    assert run.arrays["x"][-1, 0] == pytest.approx(2.5 * (1 - np.exp(-1)) ** 2)
    assert "The results match" in command("rerun", run.path).out


def test_a_presets_null_and_a_value_win_too(launch, tmp_path):
    (tmp_path / "work.m").write_text(PLANT + "E = 2e11; C = [1 0]; D = zeros(1,1);")
    (tmp_path / "config.yaml").write_text("system: {file: work.m, E: null}\n")
    assert launch("-cd", ".", "system.D=0").run.summary["nrmse_states"] < 0.021


def test_a_plain_gain_serves_only_another_key(launch, tmp_path):
    (tmp_path / "gain.m").write_text("A = [];\nB = [];\nC = [];\nD = [2 3];\n")
    assert "has no states" in launch("system.file=gain.m").err
    gain = system_of(read_model(tmp_path / "gain.m", "", Limits()), "k", Limits(), static=True)
    assert (gain.B.shape, gain.C.shape, gain.D.tolist()) == ((0, 2), (1, 0), [[2, 3]])
    (tmp_path / "bad.m").write_text(PLANT + "C = [1 2 3];")
    with pytest.raises(snnrun.InputError, match=r"^task\.controller: its C is 1×3(?!.*system)"):
        system_of(read_model(tmp_path / "bad.m", "", Limits()), "task.controller", Limits())


@pytest.mark.parametrize("block", [0, 1024, 4096])
def test_hdf5_links_and_user_blocks(tmp_path, block):
    with h5py.File(tmp_path / "plant.h5", "w", userblock_size=block) as file:
        file["nominal/A"], file["worn/A"], file["raw/input"] = A, 2 * A, B
        file["nominal/B"], file["worn/B"] = h5py.SoftLink("/raw/input"), file["raw/input"]
        file["raw/up"], file["raw/round"] = file["/"], h5py.SoftLink("round")
        file["far/A"], file["far/B"] = A, h5py.ExternalLink("other.h5", "/B")
    for group in ("nominal", "worn"):
        assert np.array_equal(read(tmp_path / "plant.h5", group)[0].B, B)
    with pytest.raises(snnrun.InputError, match="another file"):
        read(tmp_path / "plant.h5", "far")


def test_a_refused_hdf5_file_ends_cleanly(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["Ac"], file["Bc"] = A, B
    command = [sys.executable, "-m", "snnrun", "system.file=other.h5"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).returncode == 2


@pytest.mark.parametrize(
    "row", ["position,,0", "position,1,", "position,,", "position,NA,0", "position,about 1,0"]
)
def test_a_first_row_with_a_gap_is_not_a_heading(tmp_path, row):
    (tmp_path / "C.csv").write_text(f"output,x1,x2\n{row}\nspeed,0,1\n")
    with pytest.raises(snnrun.InputError, match="line 2"):
        read_matrix(tmp_path / "C.csv", "", Limits(), symbol="C", rows=None)


def test_an_objects_names_reach_the_messages_and_the_figure(launch, saved):
    own, names = {"OutputName_": cell(["height"])}, cell(["level"], ["spare"])
    saved(sys=ss(own=own, a=-np.eye(2), b=np.eye(2, 1), StateName=names))
    finished = launch("system.file=plant.mat", "decoder.error=outputs")
    assert "Nothing moves spare" in finished.err
    assert "estimate of height" in [
        line.get_label() for line in trajectory(finished.run).axes[0].lines
    ]


def test_a_last_row_that_may_be_a_total_is_warned_of(tmp_path):
    (tmp_path / "C.csv").write_text("output,x1,x2\nleft,1,0\nright,0,1\nTotal,1,1\n")
    with pytest.warns(InputWarning, match="line 4"):
        read_matrix(tmp_path / "C.csv", "", Limits(), symbol="C", rows=None)


def test_a_sweep_through_null(launch, tmp_path):
    (tmp_path / "work.m").write_text(PLANT + "x0 = [1; 2; 3];")
    run = launch("system.file=work.m", "sweep.axes=[{key:system.x0,values:[null,[0,0]]}]").run
    assert run.rows[0]["n_spikes"] == run.rows[1]["n_spikes"] > 0


def test_plain_numbers_and_a_key_for_what_is_code(tmp_path):
    (tmp_path / "lag.m").write_text("A = 0.9\nB = 0.1\nTs = 0.5\n")
    assert read(tmp_path / "lag.m")[0].discrete.step == 0.5
    (tmp_path / "G.m").write_text("num = 2*[1 2];\nden = [1 2 3];\n")
    with pytest.raises(snnrun.InputError, match=r"give system\.num"):
        read(tmp_path / "G.m")
    assert response(read(tmp_path / "G.m", num=[2, 4])[0], 1) == pytest.approx(1)


@pytest.mark.parametrize("a", [[1], [1, -0.5]])
def test_a_filters_b_and_a_are_not_matrices(tmp_path, a):
    np.savez(tmp_path / "f.npz", b=[0.5, 0.5], a=a)
    with pytest.raises(snnrun.InputError, match=r"system\.num=f\.npz:b"):
        read(tmp_path / "f.npz")
