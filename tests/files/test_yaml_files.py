import pytest
from hypothesis import given
from hypothesis import strategies as st

from snnrun.errors import InputError
from snnrun.files.yaml_files import read_yaml, to_yaml


def read(folder, text):
    (folder / "a.yaml").write_text(text, encoding="utf-8")
    return read_yaml(folder / "a.yaml")[0]


def test_numbers_as_people_mean_them(tmp_path):
    found = read(tmp_path, "a: [-.5, 1e3, −2, 010, 1_000, 1.e-2, '3', 1:30, 2020-01-02]")
    assert found == {"a": [-0.5, 1000, -2, 10, 1000, 0.01, "3", "1:30", "2020-01-02"]}


leaves = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False)
leaves |= st.sampled_from(["1e3", "-.5", "null", "N", "a: b", "ξ", "${x}", ""])


@given(st.recursive(leaves, lambda inner: st.lists(inner) | st.dictionaries(st.just("k"), inner)))
def test_what_is_written_is_read_back(tmp_path_factory, value):
    assert read(tmp_path_factory.mktemp("yaml"), to_yaml({"a": value})) == {"a": value}


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\na: 2", "line 2.*twice"),
        ("a: [1, 2\nb: 3", "line 2"),
        ("a:\n  b: 1\n\tc: 2", "line 3.*tab"),
        ("- 1", "key: value"),
        ("a: !!python/object/apply:os.getcwd []", "line 1.*not plain YAML"),
        ("a: " + "[" * 50 + "]" * 50, "SNNRUN_YAML_DEPTH"),
        ("a: " + "[" * 50_000 + "]" * 50_000, "nesting"),
        (LAUGHS, "SNNRUN_YAML_VALUES"),
        ("a: &a [*a]", "contains itself"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"a\.yaml.*{message}"):
        read(tmp_path, text)


def test_a_guessed_code_page_is_announced_only_where_it_matters(tmp_path, recwarn):
    (tmp_path / "a.yaml").write_bytes("# Größe\na: 1".encode("cp1252"))
    assert read_yaml(tmp_path / "a.yaml")[0] == {"a": 1}
    assert not recwarn
    (tmp_path / "a.yaml").write_bytes("a: Größe".encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read_yaml(tmp_path / "a.yaml")[0] == {"a": "Größe"}


def test_a_limit_can_be_raised(tmp_path, monkeypatch):
    monkeypatch.setenv("SNNRUN_YAML_DEPTH", "50")
    assert read(tmp_path, "a: " + "[" * 40 + "]" * 40)["a"]
