"""Each format gives back what its own writer was given, whatever the file is called."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from snnrun.checking.limits import Limits
from snnrun.config.inputs import with_files_read
from snnrun.errors import InputError, InputWarning
from snnrun.files.arrays import read_matrix
from snnrun.files.linear_models import read_model
from snnrun.models.registry import file_keys
from snnrun.systems.kinds import read_system

A, B = [[0.0, 1.0], [-2.0, -3.0]], [[0.0], [1.0]]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "plant.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    def call(content, variable="", key="A", **limits):
        source = f"{saved(content)}:{variable}" if variable else saved(content)
        config = with_files_read({"system": {key: source}}, file_keys(), Limits(**limits))
        return config["system"][key].tolist()

    return call


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def mat(variables, **options):
    return written(scipy.io.savemat, variables, **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    return written(book.save)


def version_7_3(variables):
    """As MATLAB lays it out: a title, then arrays by columns, each with its class."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, part in value.items():
                put(item, field, part)
        elif scipy.sparse.issparse(value):
            item, kind, value = group.create_group(name), "double", value.tocsc()
            item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            item["jc"] = value.indptr.astype(np.uint64)
            if value.nnz:
                item["data"], item["ir"] = value.data, value.indices.astype(np.uint64)
        elif isinstance(value, str):
            item, kind = group.create_dataset(name, data=np.ones((1, 6), np.uint32)), value
        else:
            item, kind = group.create_dataset(name, data=np.transpose(value)), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)

    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as top:
        top["#refs#/a"] = [0]
        for name, value in variables.items():
            put(top, name, value)
    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + file.getvalue()[512:]


def plain_hdf5(*arguments, **options):
    file = io.BytesIO()
    with h5py.File(file, "w") as top:
        top.create_dataset("model/A", *arguments, **options)
    return file.getvalue()


def octave(name, kind, body, **facts):
    stated = "".join(f"# {fact}: {value}\n" for fact, value in facts.items())
    return f"# name: {name}\n# type: {kind}\n{stated}{body}\n\n\n"


def octave_matrix(name, values):
    rows = "\n".join("".join(f" {value:.17g}" for value in row) for row in values)
    return octave(name, "matrix", rows, rows=len(values), columns=len(values[0]))


def element(kind, data):
    return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)


def matlab_object(name):
    """An `ss`, as MATLAB saves it: no shape, three names, and a handle into a hidden variable."""
    handle = mat({"h": np.ones((6, 1), np.uint32)})[128:]
    names = b"".join(element(1, text) for text in (name, b"MCOS", b"ss"))
    return element(14, element(6, struct.pack("<2I", 17, 0)) + names + handle)


sparse = scipy.sparse.csr_array
WRITERS = {
    "npy": lambda M: written(np.save, M),
    "npz": lambda M: written(np.savez_compressed, A=M, other=1),
    "sparse npz": lambda M: written(scipy.sparse.save_npz, sparse(M)),
    "coo npz": lambda M: written(scipy.sparse.save_npz, sparse(M).tocoo()),
    "mat 4": lambda M: mat({"A": M, "k": 2}, format="4"),
    "mat 5": lambda M: mat({"note": "text", "A": M}),
    "mat 7": lambda M: mat({"a": {"k": 1, "b": {"c": "x", "A": M}}}, do_compression=True),
    "sparse mat": lambda M: mat({"sys": {"A": sparse(M)}}, do_compression=True),
    "mat 7.3": lambda M: version_7_3({"sys": {"A": M}, "model": "ss"}),
    "sparse 7.3": lambda M: version_7_3({"A": sparse(M)}),
    "hdf5": lambda M: plain_hdf5(data=M, compression="gzip"),
    "market array": lambda M: written(scipy.io.mmwrite, M, comment="1,5 and words"),
    "market coordinates": lambda M: written(scipy.io.mmwrite, sparse(M)),
    "octave": lambda M: "# Created by Octave\n" + octave_matrix("A", M),
    "xlsx": lambda M: workbook(A=M.tolist(), notes=[["none"]]),
    "python list": lambda M: f"A = {M.tolist()}",
    "numpy repr": repr,
    "numpy print": str,
    "matlab": lambda M: f"A = [{'; '.join(' '.join(map(repr, row)) for row in M.tolist())}];",
}
# Workbooks keep 16 digits.
NUMBERS = st.just(0.0) | st.floats(-1e12, 1e12).map(lambda x: float(f"{x:.15g}"))


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=15)
@given(arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=6), elements=NUMBERS))
def test_any_matrix_comes_back_exactly(tmp_path_factory, kind, values):
    with np.printoptions(floatmode="unique"):
        content = WRITERS[kind](values)
    path = tmp_path_factory.mktemp("any") / "misnamed.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert np.array_equal(read_matrix(path, "", Limits(), symbol="A", rows=None), values)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_files(read, pack):
    assert read(pack(octave_matrix("A", A).encode())) == read(pack(mat({"A": A}))) == A


@pytest.mark.parametrize(
    ("kind", "body", "expected"),
    [
        ("coordinate real general", "2 1 1\n2 1 1", B),
        ("coordinate real general", "% a\n\n2 1 1\n% b\n2 1 +1.0D+00\n\n", B),
        ("coordinate integer symmetric", "2 2 2\n1 1 4\n2 1 -2", [[4, -2], [-2, 0]]),
        ("coordinate real skew-symmetric", "2 2 1\n2 1 3", [[0, -3], [3, 0]]),
        ("Coordinate Pattern Symmetric", "2 2 2\n2 1\n2 2", [[0, 1], [1, 1]]),
        ("array real general", "2 2\n0\n-2\n1\n-3", A),
        ("array real symmetric", "2 2\n1\n2\n3", [[1, 2], [2, 3]]),
    ],
)
def test_matrix_market(read, kind, body, expected):
    content = f"%%MatrixMarket matrix {kind}\n{body}"
    assert read(content) == read(content.replace("\n", "\r\n").encode("utf-8-sig")) == expected


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        (octave("A", "diagonal matrix", "1\n1", rows=2, columns=2), [[1, 0], [0, 1]]),
        (octave("A", "float diagonal matrix", "5", rows=2, columns=1), [[5], [0]]),
        (octave("A", "sparse matrix", "2 1 -2\n1 2 1\n2 2 -3", nnz=3, rows=2, columns=2), A),
        (octave("A", "int32 matrix", " 2 2\n 0\n -2\n 1\n -3", ndims=2), A),
        (octave("A", "global scalar", "-4"), [[-4]]),
        (octave("A", "double_range", "# base, limit, increment\n0 0.3 0.1"), [[0, 0.1, 0.2, 0.3]]),
        (
            octave("A", "permutation matrix", "2\n3\n1", size=3, orient="c"),
            np.eye(3)[:, [1, 2, 0]].tolist(),
        ),
    ],
)
def test_octave(read, block, expected):
    others = octave("s", "string", "a b", elements=1, length=3)
    others += octave("c", "cell", octave_matrix("<cell-element>", B), rows=1, columns=1)
    assert read(f"# Created by Octave 8.4.0\n{others}{block}{octave_matrix('B', B)}") == expected


@pytest.mark.parametrize(
    "content",
    [
        "A = [0 1; -2 -3];",
        "[0, 1\n -2, -3]",
        ">> A = [ 0  1 ; ... % first row\n −2 -3. ; ]\n",
        "% Spring\nclear all\nk = 2;\nA = [0 ...\n 1; -2 -3], B = [0; 1/k];\nsys = ss(A, B, C, 0);",
        "A = [0 -2; 1 -3]';",
        "A = [[0 1]; [-2 -3]]",
        "A =\n\n     0     1\n    -2    -3\n\nB =\n\n     0\n     1\n",
        "A =\n\n   1.0e-01 *\n\n  0  10.0\n  -20.0  -30.0\n",
        "import numpy as np\nA = np.array([[0, 1],  # position\n  [-2, -3],\n], dtype=np.float64)",
        "np.array([[0, -2], [1, -3]]).T",
        "[[ 0.  1.]\n [-2. -3.]]",
        "[0, 1]\n[-2, -3]",
        "range = [0 5]\n0 1\n-2 -3",
        "[m],[m/s]\n0,1\n-2,-3",
    ],
)
def test_pasted_matrices(read, content):
    assert read(content) == A


def test_a_workbook_with_headings_margins_and_sheets(read):
    titled = [[], [None, "My plant"], [None, None, "x1", "x2"], [None, "x1", *A[0]]]
    content = workbook(A=[*titled, [None, "x2", "-2,0", -3]], inputs=[["u"], *B])
    assert read(content) == A and read(content, "inputs", "B") == B
    with pytest.raises(InputError, match=r"plant\.dat:inputs"):
        read(workbook(inputs=B, states=A))


def test_a_formula_counts_as_its_saved_result(read):
    content = workbook(A=[A[0], [-2, "=A2-1"]])
    with pytest.raises(InputError, match="line 2: has the formula =A2-1, but not its result"):
        read(content)
    computed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(computed, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v></v>", b"<v />")
            new.writestr(name, part.replace(b"</f><v />", b"</f><v>-3</v>"))
    assert read(computed.getvalue()) == A


SYSTEMS = {
    "workspace": mat({"A": A}) + matlab_object(b"sys") + mat({"B": B, "E": [], "c": 3})[128:],
    "struct": mat({"sys": {"name": "x", "A": A, "B": B}, "k": 1}),
    "lower case": mat({"a": A, "b": B}),
    "7.3": version_7_3({"A": A, "B": B, "sys": "ss"}),
    "octave": octave("sys", "scalar struct", " 1 1\n# length: 2", ndims=2)
    + octave_matrix("A", A)
    + octave_matrix("B", B)
    + octave("C", "scalar", "7"),
    "workbook": workbook(A=A, B=B),
    "script": "sys.A = [0 1; -2 -3];\nsys.B = [0 1]';",
}


@pytest.mark.parametrize("kind", SYSTEMS)
def test_a_whole_system(saved, kind):
    found = read_model(saved(SYSTEMS[kind]), "", Limits()).matrices
    assert {name: values.tolist() for name, values in found.items()} == {"A": A, "B": B}


def test_structs(read, saved):
    pair = np.array([(np.eye(2),), (A,)], [("A", object)])
    content = mat({"slow": {"A": A, "C": [[1, 0]], "D": 0}, "fast": {"A": np.eye(2)}, "both": pair})
    assert read(content, "slow.A") == read(content, "slow") == read(content, "both.1.A") == A
    found = read_model(saved(content), "slow", Limits()).matrices
    assert (found["C"].tolist(), found["D"].tolist()) == ([[1, 0]], [[0]])
    with pytest.raises(InputError, match=r"plant\.dat:slow\."):
        read_model(saved(content), "", Limits())


def test_a_system_needs_its_A(saved):
    with pytest.raises(InputError, match=r"holds F, G, but no A.*system\.A=plant\.dat:"):
        read_model(saved(mat({"F": A, "G": B})), "", Limits())


def test_taking_only_A_beside_an_E_warns(read, saved, recwarn):
    read(mat({"A": A, "E": np.eye(2)}))
    read(mat({"A": A, "E": 2e11}))
    path = saved(mat({"A": A, "E": np.eye(2) / 100}))
    with_files_read({"system": {"A": path, "E": path}}, file_keys(), Limits())
    assert not recwarn.list
    with pytest.warns(InputWarning, match=r"system\.E=plant\.dat:E.*system\.file"):
        read(path.read_bytes())


def test_a_lone_matrix_of_another_name_warns(read):
    with pytest.warns(InputWarning, match="only variable is A, which is taken as B"):
        read("A = [0 1; -2 -3];", key="B")


MARKET = "%%MatrixMarket matrix coordinate real general\n"
OBJECT_ONLY = mat({"k": 1}) + matlab_object(b"sys")
REFUSALS = {
    "object": (SYSTEMS["workspace"], "sys", "class ss.*ssdata"),
    "object's field": (OBJECT_ONLY, "sys.A", "class ss.*ssdata"),
    "object of 7.3": (SYSTEMS["7.3"], "sys", "class ss.*ssdata"),
    "complex": (mat({"A": [[1j]]}), "", "complex"),
    "cell": (mat({"A": np.array([1, "x"], object)}), "", "cell array"),
    "octave binary": (b"Octave-1-L\0\1\0\0\0A", "", "Octave's binary format.*save -v7"),
    "packed binary": (gzip.compress(b"Octave-1-L\0\1\0\0\0A"), "", "Octave's binary format"),
    "old workbook": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "", r"\.xlsx"),
    "web page": ("\n<!DOCTYPE html>\n1 2\n", "", "web page"),
    "Harwell-Boeing": ("Title\n 4 1 1 2\nRUA  2 2 3 0\n", "", "Harwell"),
    "comma": (MARKET + "1 1 1\n1 1 1,5\n", "", "line 3.*'1,5'"),
    "expression": ("A = [0 1; -k/m 0]", "", "'-k/m'.*evaluated"),
    "difference": ("A = [1 - 2]", "", "'-'.*evaluated"),
    "scaled": ("A = [0 1; 2 3] * 2", "", "evaluated"),
    "edited": ("A = [0 1; 2 3];\nA(2, 1) = 5;", "", "changed by later code"),
    "branches": ("if fast\n A = [1];\nelse\n A = [2];\nend", "", "changed by later code"),
    "blocks": ("A = [[0; 1] [2; 3]]", "", "blocks"),
    "elided": ("[[0 1]\n ...\n [2 3]]", "", "evaluated"),
    "ragged": ("A = [0 1; 2]", "", r"different lengths \(2, 1\)"),
    "code": ("A = np.array([[__import__('os').getpid()]])", "", "evaluated"),
    "no names": ("0,1\n2,3\n", "A", "Leave out ':A'"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_sound_file_is_refused_for_what_it_is(read, case):
    content, variable, message = REFUSALS[case]
    with pytest.raises(InputError, match=message) as refusal:
        read(content, variable)
    assert "damaged" not in refusal.value.problem.partition("plant.dat")[2]


@pytest.mark.parametrize("kind", [k for k in WRITERS if k not in list(WRITERS)[-4:]])
def test_a_file_that_is_cut_short_is_refused(read, kind):
    content = WRITERS[kind](np.arange(1.0, 401).reshape(20, 20) ** 0.5)
    with pytest.raises(InputError, match="damaged"):
        read(content[: len(content) // 2])


def test_an_index_outside_a_sparse_matrix(read):
    parts = {"format": "csr", "shape": [1, 1], "data": [1.0], "indices": [10**9], "indptr": [0, 1]}
    with pytest.raises(InputError, match="damaged"):
        read(written(np.savez, **parts))


@pytest.mark.parametrize(
    ("library", "kind", "extra"), [("h5py", "mat 7.3", "hdf5"), ("openpyxl", "xlsx", "excel")]
)
def test_a_missing_library_names_its_extra(read, monkeypatch, library, kind, extra):
    content = WRITERS[kind](np.array([[123.0]]))
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"\[{extra}\]"):
        read(content)


def vast_field():
    """A struct whose field of zeros unpacks to 32 MB."""
    plain = mat({"sys": {"A": np.zeros((2000, 2000))}})
    packed = zlib.compress(plain[128:], 1)
    return plain[:128] + struct.pack("<2I", 15, len(packed)) + packed


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["A1000000"] = 1
    return written(book.save)


THIN = scipy.sparse.coo_array(([1.0], ([0], [0])), (9000, 9000))
SMALL_ON_DISK = {
    "sparse npz": (lambda: written(scipy.sparse.save_npz, THIN), "dimensions"),
    "sparse mat": (lambda: mat({"sys": {"A": THIN}}), "dimensions"),
    "sparse 7.3": (lambda: version_7_3({"A": THIN}), "dimensions"),
    "market": (lambda: MARKET + "9000 9000 1\n1 1 1\n", "dimensions"),
    "market entries": (lambda: MARKET + "2 2 9000000000\n1 1 1\n", "values"),
    "octave": (lambda: octave("A", "diagonal matrix", "1", rows=9000, columns=9000), "dimensions"),
    "range": (lambda: octave("A", "range", "0 1e12 1"), "values"),
    "hdf5": (lambda: plain_hdf5((10**5, 10**5), float, chunks=(10, 10)), "values"),
    "struct": (vast_field, "values"),
    "gzip": (lambda: gzip.compress(b"0 " * 10**7, 1), "file_megabytes"),
    "workbook": (
        lambda: workbook(A=[["x" * 30_000 + str(i)] for i in range(50)]),
        "file_megabytes",
    ),
    "far cell": (far_cell, "samples"),
}


@pytest.mark.parametrize("kind", SMALL_ON_DISK)
def test_limits_hold_before_the_memory_is_taken(read, kind):
    make, limit = SMALL_ON_DISK[kind]
    content = make()
    limits = {"file_megabytes": 1, "samples": 1000} | (
        {"values": 10**6} if limit == "values" else {}
    )
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=rf"limits\.{limit}="):
            read(content, **limits)
        assert tracemalloc.get_traced_memory()[1] < 8e6
    finally:
        tracemalloc.stop()


def test_a_terminals_colours_are_passed_over(read):
    banner = "\x1b[32m%%MatrixMarket matrix coordinate real general\x1b[0m"
    assert read(f"{banner}\n2 1 1\n2 1 1\n", key="B") == B


@pytest.mark.parametrize("content", [",0\n,-3\n", "0,\n-3,\n"])
def test_an_empty_column_does_not_make_a_row_a_heading(read, content):
    with pytest.raises(InputError, match=r"is 2×1\. Give a square matrix"):
        read_system({"A": read(content)}, Limits(), 0)


def test_a_numbered_heading_over_an_empty_first_column_is_refused(read):
    with pytest.raises(InputError, match="line 2: column 1 is empty"):
        read("u1,u2\n,1\n,-3\n", key="B")
