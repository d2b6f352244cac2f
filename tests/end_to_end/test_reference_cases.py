"""Against the published code of van Leeuwen and Herrmann."""
import json
import re
import subprocess
import sys

import numpy as np
import pytest

from harness import BIN, ENVIRONMENT, ROOT, cli, relative_error, sets, summary


@pytest.mark.parametrize("case", ["ultrasound", "overthrust"])
@pytest.mark.parametrize(
    "row, route",
    [(0, None)]
    + [(row, route) for row in (1, 2, 3) for route in ("data_space", "normal_equations")],
)
def test_evaluate_matches(cases, shared_server, tmp_path, case, row, route):
    case = cases / case
    expected = json.loads((case / "expected.json").read_text())
    keys = {"formulation": "reduced"}
    if route:
        keys = {"lambda": expected["rows"][row].split()[-1], "penalty_route": route}
    shared_server.cli(
        "evaluate",
        case / "job.yaml",
        "--out",
        tmp_path,
        "--direction",
        case / "direction.npy",
        *sets(**keys),
    )
    assert summary(tmp_path)["objective"] == pytest.approx(expected["objective"][row], rel=1e-9)
    for ours, theirs in (("gradient", "gradients"), ("hessian_product", "gauss_newton_products")):
        reference = np.load(case / f"expected_{theirs}.npy")[row]
        assert relative_error(np.load(tmp_path / f"{ours}.npy"), reference) < 1e-6
    if route:
        assert summary(tmp_path)["lambda_scales"] == [pytest.approx(expected["lambda_scale"], 1e-9)]


@pytest.mark.parametrize(
    "keys, objective, model_error",
    [
        ({"formulation": "reduced"}, 4.30104e-4, 0.281),
        ({"lambda": 0.1}, 1.70355e-4, 0.241),
        ({"lambda": 1}, 3.26554e-4, 0.271),
        ({"lambda": 10}, 4.14632e-4, 0.279),
    ],
)
def test_ultrasound_example_converges(ultrasound, tmp_path, keys, objective, model_error):
    cli("run", ultrasound, "--out", tmp_path, *sets(**keys))
    assert summary(tmp_path)["stop_reason"] == "gradient_tolerance"
    assert summary(tmp_path)["objective"] == pytest.approx(objective, rel=1e-4)
    assert summary(tmp_path)["model_error"] == pytest.approx(model_error, abs=1e-3)


def test_ultrasound_example_has_the_published_data(cases, ultrasound):
    ours, theirs = (np.load(d / "data.npy") for d in (ultrasound.parent, cases / "ultrasound"))
    assert relative_error(ours, theirs) < 1e-9


def test_overthrust_from_the_far_start(cases, tmp_path):
    cli("run", cases / "overthrust" / "job.yaml", "--out", tmp_path)
    model, truth = np.load(tmp_path / "model.npy"), np.load(cases / "overthrust" / "true.npy")
    assert np.linalg.norm(1e6 / model**2 - 1e6 / truth**2) <= 1.05


def test_small_examples_are_solved(example, tmp_path):
    cli("run", example("toy"), "--out", tmp_path)
    assert np.allclose(np.load(tmp_path / "model.npy"), 1, atol=1e-7)
    cli("run", example("diffusion"), "--out", tmp_path)
    assert (
        summary(tmp_path)["stop_reason"] == "gradient_tolerance"
        and summary(tmp_path)["model_error"] < 1
    )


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
