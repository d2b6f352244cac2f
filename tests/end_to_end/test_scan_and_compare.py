"""scan and compare; a user's own operator; and the paper's figures."""
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sparse

from harness import BIN, ENVIRONMENT, ROOT, cli, refusal, relative_error, sets, summary
from problems import PROBLEMS


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
def test_full_hessian_has_second_order_taylor_decay(client, formulation):
    spec = {**PROBLEMS["five_point"](client), "method": {"formulation": formulation}}
    direction = 0.25 * np.random.default_rng(0).random((21, 21))
    scales = client.evaluate(spec).summary["lambda_scales"]

    def order(hessian):
        at = client.evaluate(spec, direction, hessian)
        remainders = []
        for t in (1e-3, 5e-4):
            moved = {
                **spec,
                "model": {"initial": {"values": 0.25 + t * direction, "unit": "s^2/km^2"}},
            }
            gradient = client.evaluate(moved, lambda_scales=scales).gradient
            remainders.append(np.linalg.norm(gradient - at.gradient - t * at.hessian_product))
        return np.log2(remainders[0] / remainders[1])

    assert order("full") == pytest.approx(2, abs=0.02)
    assert order("gauss_newton") == pytest.approx(1, abs=0.1)


def test_scan_shows_penalty_with_fewer_local_minima(ultrasound, tmp_path):
    np.save(tmp_path / "v.npy", np.full((51, 51), 0.025))
    minima = {}
    for formulation in ("reduced", "penalty"):
        cli(
            "scan",
            ultrasound,
            "--out",
            tmp_path,
            "--range",
            -9,
            14,
            "--points",
            47,
            "--direction",
            tmp_path / "v.npy",
            *sets(formulation=formulation, smoothness=0, **{"lambda": 0.001}),
        )
        values = np.load(tmp_path / "objective.npy")
        minima[formulation] = np.sum((values[1:-1] < values[:-2]) & (values[1:-1] < values[2:]))
    assert minima == {"penalty": 2, "reduced": 3}


def test_scan_of_a_plane(ultrasound, tmp_path):
    np.save(tmp_path / "v.npy", np.full((51, 51), 0.3))
    cli(
        "scan",
        ultrasound,
        "--out",
        tmp_path,
        "--direction",
        tmp_path / "v.npy",
        "--plane",
        "--points",
        3,
    )
    values = np.load(tmp_path / "objective.npy")
    assert np.all(np.isnan(values[0])) and np.all(values[1:] > 0)
    cli("evaluate", ultrasound, "--out", tmp_path)
    assert values[1, 1] == summary(tmp_path)["objective"]


def test_compare_takes_directories_and_ids(ultrasound, example, shared_server, tmp_path):
    cli("run", ultrasound, "--out", tmp_path / "one", *sets(formulation="reduced"))
    job = shared_server.submit(ultrasound)
    shared_server.cli("wait", job)
    shared_server.cli("compare", job, "one", "--out", "both", cwd=tmp_path)
    page = (tmp_path / "both/report.html").read_text()
    for text in (
        job,
        ">one<",
        "reduced · gauss_newton",
        "penalty, lambda 0.1",
        "0.0004301",
        "Reference",
    ):
        assert text in page
    cli("run", example("toy"), "--out", tmp_path / "toy")
    assert "only like models" in refusal("compare", "one", "toy", "--out", "both", cwd=tmp_path)


def test_small_examples_are_solved(example, tmp_path):
    cli("run", example("toy"), "--out", tmp_path)
    assert np.allclose(np.load(tmp_path / "model.npy"), 1, atol=1e-7)
    cli("run", example("diffusion"), "--out", tmp_path)
    assert (
        summary(tmp_path)["stop_reason"] == "gradient_tolerance"
        and summary(tmp_path)["model_error"] < 1
    )


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("container", [np.asarray, sparse.coo_matrix])
def test_matrix_market_in_every_form(example, shared_server, tmp_path, symmetry, container):
    random = np.random.default_rng(0)
    a = (random.normal(size=(40, 40, 2)) @ [1, 1j]) * (random.random((40, 40)) < 0.05)
    a = {
        "general": a,
        "symmetric": a + a.T,
        "skew-symmetric": (a - a.T).real,
        "hermitian": a + a.conj().T,
    }[symmetry]
    job = shutil.copy(example("toy"), tmp_path)
    scipy.io.mmwrite(tmp_path / "a0.mtx", container(a), symmetry=symmetry)
    scipy.io.mmwrite(tmp_path / "q.mtx", np.arange(40)[:, None])
    shared_server.cli("simulate", job, "--out", tmp_path, "--set", "model.initial=9")
    assert (
        relative_error(
            np.load(tmp_path / "data.npy")[0, 0], np.linalg.solve(a + 9 * np.eye(40), np.arange(40))
        )
        < 1e-12
    )


@pytest.mark.parametrize(
    "text, message",
    [
        ("2 2 1\n1 1 1", "a0.mtx:1: expected a first line"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1",
            "ends where an entry should be",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 1",
            "a0.mtx:3: '0' is not a whole number from 1 to 2",
        ),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1",
            "lists one triangle",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n3 3 1\n1 1 1",
            "is 3 × 3, but q and the other matrices need it to be 2 × 2",
        ),
    ],
)
def test_bad_matrices_are_named(example, shared_server, tmp_path, text, message):
    job = shutil.copytree(example("toy").parent, tmp_path / "toy") / "job.yaml"
    (job.parent / "a0.mtx").write_text(text)
    assert message in shared_server.cli("submit", job, status=1).stderr


def test_the_paper_is_reproduced():
    command = [sys.executable, "validation/reproduce_paper.py", BIN / "pdeinv-server"]
    shown = subprocess.check_output(
        command, cwd=ROOT, env={**ENVIRONMENT, "PYTHONPATH": "build/python"}, text=True
    )
    ratios = re.findall(r"([\d.]+) \(([\d.]+)\)", shown)
    assert len(ratios) == 18
    assert [float(ours) for ours, _ in ratios] == pytest.approx(
        [float(theirs) for _, theirs in ratios], rel=0.01
    )

    def solves(label):
        rows = re.findall(rf"\| {label} \|(.*)", shown)
        return [int(count) for row in rows for count in re.findall(r"/ (\d+)", row)]

    ours, theirs = solves("pdeinv, default preconditioner"), solves("authors' code, rerun")
    assert len(ours) == 8 and all(np.array(ours) <= theirs), ours
