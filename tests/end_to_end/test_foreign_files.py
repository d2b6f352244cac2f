"""Files are known by their content, and those that cannot be read are refused by name."""
import gzip
import io

import numpy as np
import pytest
import scipy.io

from harness import cli, refusal
from segy_bytes import segy

RECORDS = segy(np.ones((3, 50)))
JOB = """
grid: {shape: [5, 6], spacing: [30, 30]}
physics: {helmholtz: {}}
model: {initial: {value: 2000, unit: m/s}}
survey: {band: [5, 5], data: %s}
"""


def matlab():
    scipy.io.savemat(file := io.BytesIO(), {"vp": np.ones((5, 6))})
    return file.getvalue()


@pytest.mark.parametrize(
    "name, content, format_name",
    [
        ("1.dat", bytes.fromhex("553a0100") + bytes(2000), "SEG-2"),
        ("renamed.sgy", bytes.fromhex("553a0100") + bytes(5000), "SEG-2"),
        ("a.sgy.gz", gzip.compress(RECORDS), "gzip"),
        ("vp", matlab(), "MATLAB"),
        ("vp.h5", b"\x89HDF\r\n\x1a\n" + bytes(500), "HDF5"),
        ("book.xlsx", b"PK\x03\x04" + bytes(500), "Excel"),
        ("a.segd", bytes(500), "SEG-D"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_foreign_format_is_refused_by_name(tmp_path, name, content, format_name):
    (tmp_path / name).write_bytes(content)
    (tmp_path / "job.yaml").write_text(JOB % name)
    assert format_name in refusal("inspect", tmp_path / name)
    assert format_name in refusal("check", tmp_path / "job.yaml")
    as_model = ["--set", f"model.initial={{file: {name}, unit: m/s}}", "--set", "survey={}"]
    assert format_name in refusal("check", tmp_path / "job.yaml", *as_model)


@pytest.mark.parametrize("content", [RECORDS, RECORDS[3600:]], ids=["SEG-Y", "SU"])
def test_shot_records_need_no_ending(tmp_path, content):
    (tmp_path / "line.shot1").write_bytes(content)
    (tmp_path / "job.yaml").write_text(JOB % "line.shot1")
    cli("simulate", tmp_path / "job.yaml", "--out", tmp_path)
    assert np.load(tmp_path / "data.npy").shape == (1, 1, 3)


def test_raw_floats_may_start_with_any_bytes(tmp_path):
    (tmp_path / "a.bin").write_bytes(bytes.fromhex("1f8b0845") * 30)
    assert "2184.695" in cli("inspect", tmp_path / "a.bin", "--set", "shape=[5, 6]").stdout
