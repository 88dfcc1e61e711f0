import pytest

# These need root and Slurm. `make test-slurm` names the folder.
collect_ignore = ["slurm"]


@pytest.fixture
def conf(tmp_path):
    """Write files, by name without `.yaml`, into a config folder, and return its flag."""

    def write(files):
        for name, text in files.items():
            path = tmp_path / "conf" / f"{name}.yaml"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return f"--config-dir={tmp_path / 'conf'}"

    return write
