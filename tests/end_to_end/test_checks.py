"""Every physics passes the derivative checks in every formulation that it has."""
import re
from collections import Counter

import numpy as np
import pytest

from harness import cli, refusal, sets
from problems import PROBLEMS, acoustic, oscillators, volume

VARIANTS = [
    {"formulation": "reduced"},
    {"formulation": "reduced", "source_estimation": "per_shot", "misfit": "student_t"},
    {"penalty_route": "data_space", "source_estimation": "per_frequency", "smoothness": 1e-3},
    {"penalty_route": "normal_equations", "source_estimation": "per_shot", "prior_weight": 1e-3},
    {"penalty_route": "conjugate_gradients", "lambda": 1, "total_variation": 1e-3},
    {"misfit": "huber", "lambda": 1, "shot_sampling": "subset", "shots": 2},
    {"optimizer": "sparse_gauss_newton", "shot_sampling": "encoded", "shots": 2},
    {"formulation": "augmented_lagrangian", "data_multipliers": True},
    {"formulation": "all_at_once"},
]
NOT_FOR_READINGS = {"source_estimation", "shot_sampling", "shots"}


def passed(client, spec, method):
    tests = client.check({**spec, "method": method})["tests"]
    assert [test for test in tests if not test["passed"]] == []
    # With several parameters, each test is run for each, and has its name behind a comma.
    counts = Counter(test["name"].split(",")[0] for test in tests)
    assert set(counts.values()) == {len(spec["model"].get("parameters", ["the only one"]))}
    return set(counts)


@pytest.mark.parametrize("physics", PROBLEMS)
@pytest.mark.parametrize("method", VARIANTS, ids=str)
def test_frequency_domain(client, physics, method):
    if physics == "resistivity":
        method = {
            key: value
            for key, value in method.items()
            if key not in NOT_FOR_READINGS and value != "normal_equations"
        }
    names = passed(client, PROBLEMS[physics](client), method)
    assert {"gradient", "Gauss-Newton Hessian"} <= names
    fits_logarithms = "adjoint of the readings" in names
    assert ("Hessian" in names) == ("misfit" not in method and not fits_logarithms)
    assert ("sparse Hessian" in names) == ("optimizer" in method)
    if method.keys() & {"smoothness", "prior_weight", "total_variation"}:
        assert {"regularization's gradient", "regularization's Hessian"} <= names


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize(
    "formulation", ["reduced", "penalty", "augmented_lagrangian", "all_at_once"]
)
def test_three_dimensions(client, solver, formulation):
    spec = volume(client, free_surface=True, quality=40, solver=solver)
    assert {"gradient", "Hessian"} <= passed(client, spec, {"formulation": formulation})


def test_waves_in_time(client):
    spec = acoustic(client, free_surface=True)
    windowed = {"low_pass": 20, "mute_before": [0.02, 3000], "mute_after": [0.3]}
    assert {"gradient", "Gauss-Newton Hessian"} <= passed(client, spec, windowed)
    assert "gradient" in passed(client, spec, {"formulation": "penalty", "lambda": 3})


@pytest.mark.parametrize("order", [1, 2])
def test_ordinary_differential_equations(client, order):
    assert {"gradient", "Gauss-Newton Hessian"} <= passed(client, oscillators(client, order), {})


@pytest.mark.parametrize("physics", PROBLEMS)
def test_a_start_at_the_truth(client, physics):
    spec = PROBLEMS[physics](client)
    model = spec["model"]
    for keys in model.get("parameters", {"the only one": model}).values():
        keys["initial"] = keys["reference"]
    assert "gradient" in passed(client, spec, {})


def test_from_the_command_line(ultrasound):
    shown = cli("check", ultrasound).stdout
    assert "MiB of memory" in shown
    assert re.search(r"ok +Taylor test +Hessian +order (1.9|2.0)", shown)
    assert "method.history" in refusal("check", ultrasound, *sets(history=0))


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
