"""Each mistake is named, and the server carries on."""
import socket

import numpy as np
import pytest

import pdeinv
from harness import cli, refusal, small_spec

pytestmark = pytest.mark.server


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    directory = tmp_path_factory.mktemp("bad")
    for name, value in (("nan", np.nan), ("negative", -5), ("zero", 0)):
        model = np.full((51, 51), 2000.0)
        model[3, 7] = value
        np.save(directory / f"{name}.npy", model)
    np.save(directory / "small.npy", np.ones((50, 51)))
    np.save(directory / "transposed.npy", np.ones((1, 21, 20), complex))
    np.save(directory / "infinite.npy", np.full((1, 20, 21), np.inf))
    np.save(directory / "words.npy", np.array(["a"]))
    (directory / "short.npy").write_bytes((directory / "nan.npy").read_bytes()[:-8])
    (directory / "headless.csv").write_text("1,2\n3,4\n")
    return directory


@pytest.mark.parametrize(
    "override, message",
    [
        ("model.initial.file=small.npy", "(small.npy): has shape [50, 51], but grid.shape"),
        ("survey.data=transposed.npy", "looks transposed"),
        ("survey.data=infinite.npy", "is infinite at [0, 0, 0]"),
        ("survey.data={value: .nan}", "all NaN at 5 Hz"),
        ("survey.data=", "survey.data: missing"),
        ("model.initial.file=nan.npy", "is NaN at [3, 7]"),
        ("model.initial.file=negative.npy", "is -5 m/s at [3, 7]; every value must be positive"),
        ("model.reference.file=zero.npy", "model.reference (zero.npy): is 0 m/s"),
        ("model.initial.file=short.npy", "bytes of data, but its shape"),
        ("model.initial.file=words.npy", "dtype"),
        ("model.initial.file=absent.npy", "absent.npy: No such file"),
        ("model.initial={value: 2000}", "model.initial.unit: missing; give one of m/s"),
        ("model.initial.unit=mph", "unknown unit 'mph'"),
        ("survey.sources=[[10, 10], [10, 1001]]", "has shape [1, 20, 21], but"),
        ("grid.origin=[100, 0]", "outside the grid (100 to 1100 m)"),
        ("survey.sources=headless.csv", "name them z, x"),
        ("survey.frequencies=[-5]", "survey.frequencies: holds -5"),
        ("grid.spacing=[20, 0]", "grid.spacing: is 0 along x"),
        ("grid.shape=[1e6, 1e6]", "the limit is"),
        ("physics=", "physics: missing"),
        ("method.lambda=0", "method.lambda: is 0"),
        ("method.smoothness=.nan", "method.smoothness: is nan"),
        ("method.lamda=1", "did you mean 'lambda'"),
        ("stages=[{frequencies: [4]}]", "stages[0].frequencies: 4 Hz is not in survey.frequencies"),
        ("name=" + "n" * 201, "the limit is 200"),
    ],
)
def test_is_refused_with_its_cause(ultrasound, shared_server, files, override, message):
    shown = shared_server.cli("submit", ultrasound, "--set", override, cwd=files, status=1)
    assert message in shown.stderr and shown.stdout == ""


def test_a_refused_run_leaves_nothing(ultrasound, tmp_path):
    assert "method.history" in refusal(
        "run", ultrasound, "-o", tmp_path, "--set", "method.history=0"
    )
    assert not list(tmp_path.iterdir())


def test_overflow_fails_the_job_and_not_the_server(client):
    spec = small_spec()
    spec["survey"]["data"] *= 1e200
    with pytest.raises(pdeinv.Error, match="overflows"):
        client.submit(spec).wait()
    assert client.submit(small_spec()).wait()["state"] == "succeeded"


def test_server_opens_no_path(client, ultrasound):
    spec = small_spec()
    spec["model"]["initial"] = {"file": str(ultrasound.parent / "true.npy"), "unit": "m/s"}
    with pytest.raises(pdeinv.Error, match="opens no files"):
        client.submit(spec)
    spec["model"]["initial"] = {"sha256": "../jobs.sqlite", "shape": [21, 21], "unit": "m/s"}
    with pytest.raises(pdeinv.Error, match="hexadecimal"):
        client.submit(spec)


def test_unreachable_server(ultrasound):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = "127.0.0.1:%d" % deaf.getsockname()[1]
        assert f"cannot reach the server at {address}" in refusal("--server", address, "list")
        assert address in refusal("submit", ultrasound, env={"PDEINV_SERVER": address})
    assert "PDEINV_SERVER" in refusal("list")


def test_unknown_job(shared_server):
    assert "there is no job 'nope'" in shared_server.cli("status", "nope", status=1).stderr


def test_reading_options_are_never_ignored(client, ultrasound, tmp_path):
    done = cli("simulate", ultrasound, "--out", tmp_path, "--set", "survey.sources.read.delay=1")
    assert "survey.sources.read.delay is not used" in done.stderr
    spec = small_spec()
    spec["survey"]["data"] = {"values": spec["survey"]["data"], "read": {"conjugate": True}}
    with pytest.raises(pdeinv.Error, match="survey.data.read: .* apply it to the values"):
        client.submit(spec)
