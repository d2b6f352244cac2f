"""Coarse meshes, single precision, condensation and stopping by gain, as a user meets them."""
import numpy as np
import pytest

import pdeinv
from harness import iterations_of, relative_error, trajectory, until
from problems import PROBLEMS, waves, with_own_data, with_own_parameters

KEYS = ("precision", "points_per_wavelength", "condense")
PLAIN = {"precision": "double", "points_per_wavelength": 0, "condense": False}

Z, X = np.mgrid[0:301:4, 0:301:4]
RADIUS = np.hypot(Z - 140, X - 160)
ANGLES = np.arange(20) * np.pi / 10
RING = 150 + 135 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
GEOMETRY = {"grid": {"shape": list(Z.shape), "spacing": [4, 4]}}
SURVEY = {"sources": RING[::2] + 3, "receivers": RING, "frequencies": [12, 20, 30]}
BODY = np.where(RADIUS < 40, np.cos(RADIUS * np.pi / 80) ** 2, 0)


@pytest.fixture(scope="module")
def fine(client):
    """Its grid has 17 to 42 points in a wavelength."""
    model = {
        "initial": {"value": 2000, "unit": "m/s"},
        "reference": {"values": 2000 + 250 * BODY, "unit": "m/s"},
    }
    spec = {**GEOMETRY, "physics": {"helmholtz": {}}, "model": model, "survey": SURVEY}
    return with_own_data(client, spec)


def in_a_known_room(spec):
    return {**spec, "model": {**spec["model"], "fixed": 1.0 * (RADIUS >= 44)}}


def stages_of(result):
    return result.spec.get("stages") or [result.spec["method"]]


def test_a_default_job_takes_them_and_loses_no_accuracy(client, fine):
    quick = client.submit(fine).result()
    plain = client.submit({**fine, "method": {**PLAIN, "min_gain": 0}}).result()
    stages = stages_of(quick)
    assert [stage["points_per_wavelength"] for stage in stages[:3]] == [5, 5, 12]
    assert {stage["precision"] for stage in stages} == {"adaptive"}
    assert 0 < stages[0]["min_gain"] < stages[1]["min_gain"] < stages[2]["min_gain"]
    errors = [np.linalg.norm(result.model - 2000 - 250 * BODY) for result in (quick, plain)]
    assert errors[0] < 0.1 * np.linalg.norm(250 * BODY) and errors[0] < 1.1 * errors[1]
    assert errors[0] != errors[1] and quick.verdict["grade"] == "good"


def test_a_named_discretization_an_evaluation_and_a_check_keep_to_the_grid(client, fine):
    named = {**fine, "physics": {"helmholtz": {"stencil": "nine_point"}}}
    brief = {"frequencies": [20], "max_iterations": 2}
    result = client.submit({**named, "method": brief}).result()
    assert [result.spec["method"].get(key) for key in KEYS] == [None] * 3
    plain = client.submit({**fine, "method": {**brief, **PLAIN}}).result()
    assert trajectory(result) == trajectory(plain)
    assert client.evaluate(fine).gradient.tobytes() == client.evaluate(named).gradient.tobytes()
    checks = client.check(in_a_known_room({**fine, "method": brief}))["tests"]
    assert checks and all(check.get("passed") for check in checks)


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_single_precision_evaluates_every_physics_to_three_digits(client, problem, formulation):
    spec = PROBLEMS[problem](client)
    single, double = (
        client.evaluate({**spec, "method": {"formulation": formulation, "precision": precision}})
        for precision in ("single", "double")
    )
    assert single.objective == pytest.approx(double.objective, rel=2e-3)
    assert relative_error(single.gradient, double.gradient) < 1e-2
    # An operator that is not symmetric has only the pivoting LU, in double precision.
    assert single.objective != double.objective or problem == "operator"


def test_a_tight_tolerance_is_met_unless_single_precision_is_forced(client):
    method = {"formulation": "reduced", "smoothness": 0.1, "max_iterations": 400}
    spec = waves(client)
    first = client.submit({**spec, "method": {**method, "max_iterations": 0}}).result().history[0]
    method["gradient_tolerance"] = 1e-8 * first["gradient_norm"]
    reasons = [
        client.submit({**spec, "method": {**method, **keys}}).result().status["stop_reason"]
        for keys in ({}, {"precision": "single"})
    ]
    assert reasons[0] == "gradient_tolerance" != reasons[1]


def scattered(client, spec):
    start = {"initial": spec["model"]["initial"]}
    incident = client.simulate({**spec, "model": start, "survey": SURVEY})
    data = spec["survey"]["data"] - incident
    return {**spec, "survey": {**SURVEY, "data": data, "baseline": start["initial"]}}


def sh_room(client):
    spec = {**GEOMETRY, "physics": {"elastic": {"source": "force_y"}}, "survey": SURVEY}
    return with_own_parameters(
        client, spec, vs=(800, 800 + 40 * BODY), density=(2000, 2000 + 0 * BODY)
    )


@pytest.mark.parametrize("kind", ["total", "scattered", "elastic"])
def test_condensing_changes_no_step(client, fine, kind):
    spec = sh_room(client) if kind == "elastic" else fine
    spec = in_a_known_room(scattered(client, spec) if kind == "scattered" else spec)
    method = {
        **PLAIN,
        "frequencies": [20],
        "formulation": "reduced",
        "source_estimation": "none",
        "preconditioner": "none",
        "max_iterations": 3,
    }
    whole, condensed = (
        client.submit({**spec, "method": {**method, "condense": condense}}).result(["predicted"])
        for condense in (False, True)
    )
    objectives = [[record["objective"] for record in own.history] for own in (whole, condensed)]
    assert (
        objectives[1] == pytest.approx(objectives[0], rel=1e-6) and objectives[0] != objectives[1]
    )
    assert relative_error(condensed.arrays["predicted"], whole.arrays["predicted"]) < 1e-6


def test_a_faint_difference_outlasts_a_stage_that_is_not_condensed(client, fine):
    model = {**fine["model"], "reference": {"values": 2000 + 0.01 * BODY, "unit": "m/s"}}
    faint = with_own_data(client, {**fine, "model": model, "survey": SURVEY})
    spec = in_a_known_room(scattered(client, faint))
    method = {"formulation": "reduced", "source_estimation": "none", "max_iterations": 0}
    mixed, plain = (
        client.submit({**spec, "method": method, "stages": stages}).result().history[-1]
        for stages in ([{}, PLAIN], [PLAIN])
    )
    assert mixed["objective"] == pytest.approx(plain["objective"], rel=1e-6, abs=0)


def test_the_estimate_has_room_to_condense_frequencies_side_by_side(start_server, fine):
    survey = {**SURVEY, "frequencies": list(range(12, 28)), "data": 1e-3}
    spec = in_a_known_room({**fine, "survey": survey})
    with start_server("--threads", 16).client() as own:
        whole, condensed = (
            own.submit({**spec, "method": {"frequencies": [12], "condense": condense}}).cancel()
            for condense in (False, True)
        )
    assert condensed["memory_estimate"] > 4 * whole["memory_estimate"]


def test_a_default_job_finds_a_body_in_a_known_room(client, fine):
    result = client.submit(in_a_known_room(fine)).result()
    assert relative_error(result.model - 2000, 250 * BODY) < 0.1
    assert np.all(result.model[RADIUS >= 44] == 2000)


@pytest.mark.parametrize("room", [False, True], ids=["coarse", "condensed"])
def test_threads_kills_and_resuming_change_no_bit(start_server, client, fine, room):
    method = {"max_iterations": 12, "min_gain": 0.5}
    spec = {**(in_a_known_room(fine) if room else fine), "method": method}
    expected = client.submit(spec).result()
    server = start_server("--threads", 1, "--checkpoint-seconds", 0, "--max-crashes", 9)
    with server.client() as own:
        job = own.submit(spec)
        for iteration in (3, 16):
            until(lambda: iterations_of(job) >= iteration)
            server.restart()
        assert trajectory(job.result()) == trajectory(expected)

    def stage(iterations):
        return {**spec, "method": {"frequencies": [12], "max_iterations": iterations}}

    parent = client.submit(stage(3))
    parent.wait()
    assert (
        parent.resume(3).result().model.tobytes()
        == client.submit(stage(6)).result().model.tobytes()
    )


@pytest.mark.parametrize("room", [False, True], ids=["coarse", "condensed"])
def test_ranks_take_the_same_shortcuts(client, fine, room):
    spec = {**(in_a_known_room(fine) if room else fine), "method": {"max_iterations": 2}}
    alone, shared = (client.submit({**spec, **ranks}).result() for ranks in ({}, {"ranks": 2}))
    assert relative_error(shared.model - 2000, alone.model - 2000) < 1e-3


def test_ranks_keep_in_step_where_only_one_has_kept_a_mesh(client, fine):
    method = {"points_per_wavelength": 6, "max_iterations": 0, "formulation": "reduced"}
    stages = [{"frequencies": [12, 20]}, {"frequencies": [12], "max_iterations": 2}]
    spec = {**fine, "method": method, "stages": stages}
    alone, shared = (client.submit({**spec, **ranks}).result() for ranks in ({}, {"ranks": 2}))
    assert relative_error(shared.model - 2000, alone.model - 2000) < 1e-3


def test_a_job_stored_without_them_is_resumed_with_only_those_asked_for(client, fine):
    method = {"frequencies": [20], "formulation": "augmented_lagrangian", "max_iterations": 1}
    parent = client.submit({**fine, "method": method})
    parent.wait()
    child = parent.resume(1, {"formulation": "reduced"})
    assert [child.result().spec["method"].get(key) for key in KEYS] == [None] * 3
    asked = child.resume(1, {"precision": "adaptive"}).result().spec["method"]
    assert [asked.get(key) for key in KEYS] == ["adaptive", None, None]


@pytest.mark.parametrize("keys", [{"min_gain": 0}, {"formulation": "augmented_lagrangian"}])
def test_stages_that_cannot_stop_early_get_no_iterations_in_return(client, fine, keys):
    job = client.submit({**fine, "method": keys})
    job.cancel()
    assert len({stage["max_iterations"] for stage in stages_of(job.fetch())[:3]}) == 1


@pytest.mark.parametrize(
    "change",
    [{"formulation": "augmented_lagrangian"}, PLAIN, {"points_per_wavelength": 6}],
    ids=str,
)
def test_a_resumed_job_may_change_them(client, fine, change):
    parent = client.submit({**fine, "method": {"frequencies": [20], "max_iterations": 3}})
    before = parent.result().history[-1]["model_error"]
    assert parent.resume(8, change).result().history[-1]["model_error"] < before


def test_a_stage_that_has_stopped_gaining_says_so(client, fine):
    method = {"frequencies": [20], "relative_total_variation": 1, "min_gain": 0.05}
    job = client.submit({**fine, "method": method})
    result = job.result()
    objectives = [record["objective"] for record in result.history]
    assert result.status["stop_reason"] == "min_gain"
    least = 0.05 * min(3 * objectives[-1], objectives[0] - objectives[-1])
    assert objectives[-6] - objectives[-1] < least < objectives[-7] - objectives[-2]
    assert len(job.resume(3).result().history) == len(objectives) + 3


def test_a_volume_gets_a_coarse_mesh_too(client):
    z, x, y = np.mgrid[0:26, 0:26, 0:26] - 12.5
    random = np.random.default_rng(0)
    change = 100 * np.exp(-(z**2 + x**2 + y**2) / 36)
    spec = {
        "grid": {"shape": [26] * 3, "spacing": [5] * 3},
        "physics": {"helmholtz": {"layer_cells": 4}},
        "model": {
            "initial": {"value": 2000, "unit": "m/s"},
            "reference": {"values": 2000 + change, "unit": "m/s"},
        },
        "survey": {
            "sources": random.uniform(0, 125, (4, 3)),
            "receivers": random.uniform(0, 125, (20, 3)),
            "frequencies": [25],
        },
    }
    method = {"formulation": "reduced", "max_iterations": 1, "precision": "single"}
    coarse, plain = (
        client.submit({**with_own_data(client, spec), "method": {**method, **keys}})
        .result()
        .history
        for keys in ({"points_per_wavelength": 6}, {})
    )
    assert coarse[0]["objective"] == pytest.approx(plain[0]["objective"], rel=1e-6, abs=0)
    assert (
        coarse[1]["objective"] < coarse[0]["objective"]
        and coarse[0]["gradient_norm"] != plain[0]["gradient_norm"]
    )


@pytest.mark.parametrize("key, value", [("points_per_wavelength", 2), ("min_gain", -1)])
def test_a_value_out_of_range_is_refused_by_name(client, fine, key, value):
    with pytest.raises(pdeinv.Error, match=f"method.{key}.*give a number from"):
        client.submit({**fine, "method": {key: value}})


@pytest.mark.parametrize(
    "problem, keys",
    [
        ("sh", {"points_per_wavelength": 6}),
        ("sh", {"min_gain": 0.1, "lambda_continuation": True}),
        ("nine_point", {"precision": "single", "penalty_route": "normal_equations"}),
    ],
    ids=str,
)
def test_a_key_that_cannot_apply_draws_a_warning(client, problem, keys):
    spec = {**PROBLEMS[problem](client), "method": {**keys, "max_iterations": 0}}
    assert f"method.{list(keys)[0]} is not used" in str(client.submit(spec).result().status)


def test_an_evaluation_says_that_it_keeps_to_the_grid(client, fine):
    summary = client.evaluate({**fine, "method": {"points_per_wavelength": 6}}).summary
    assert "method.points_per_wavelength and method.condense are not" in str(summary["warnings"])
