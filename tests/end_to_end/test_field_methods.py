"""Phases, receiver weights, point sources, held-out shots and cross-validation."""
import numpy as np
import pytest

import pdeinv
from harness import iterations_of, relative_error, trajectory, until

Z, X = np.mgrid[:33, :33] * 10.0
TRUTH = 2000 + 200 * (np.hypot(Z - 140, X - 180) < 55)
ANGLES = 2 * np.pi * np.arange(30) / 30
RECEIVERS = 160 + 140 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
SOURCES = 160 + 150 * np.column_stack([np.cos(ANGLES + 0.1), np.sin(ANGLES + 0.1)])[::3]
OFFSETS = np.linalg.norm(SOURCES[:, None] - RECEIVERS, axis=2)
FREQUENCIES = [10, 18, 28]


def ring(data=None, start=2000 + 0 * Z, method=None, **survey):
    return {
        "grid": {"spacing": [10, 10]},
        "physics": {"helmholtz": {}},
        "model": {"initial": {"values": start, "unit": "m/s"}},
        "survey": {
            "sources": SOURCES,
            "receivers": RECEIVERS,
            "frequencies": FREQUENCIES,
            "data": data,
            **survey,
        },
        "method": method or {},
    }


def error_of(result):
    return np.linalg.norm(result.model - TRUTH) / np.linalg.norm(2000 - TRUTH)


def complex_noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


@pytest.fixture(scope="module")
def clean(client):
    return client.simulate(ring(start=TRUTH))


@pytest.fixture(scope="module")
def noisy(clean):
    return clean * (1 + 0.15 * complex_noise(clean.shape))


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
def test_the_phase_misfit_is_blind_to_amplitudes_and_triggers(client, clean, formulation):
    method = {"misfit": "phase", "formulation": formulation}
    factors = np.exp(3 * complex_noise(clean.shape).real + 5j * complex_noise((3, 10, 1)).real)
    plain, spoilt = (
        client.evaluate(ring(data, method=method)) for data in (clean, clean * factors)
    )
    assert spoilt.objective == pytest.approx(plain.objective, rel=1e-9)
    assert relative_error(spoilt.gradient, plain.gradient) < 1e-8
    if formulation == "reduced":
        ratios = clean / client.simulate(ring())
        assert plain.objective == pytest.approx(
            15 * np.sum(1 - abs((ratios / abs(ratios)).mean(axis=2)) ** 2)
        )
    assert error_of(client.submit(ring(clean * factors, method=method)).result()) < 0.45


@pytest.mark.parametrize(
    "method",
    [
        {"misfit": "phase", "formulation": "reduced"},
        {"misfit": "phase", "formulation": "reduced", "source_estimation": "none"},
        {"misfit": "phase", "source_estimation": "per_frequency", "optimizer": "gauss_newton"},
        {
            "misfit": "phase",
            "penalty_route": "conjugate_gradients",
            "receiver_estimation": "per_receiver",
        },
        {"formulation": "reduced", "receiver_estimation": "per_receiver"},
    ],
    ids=str,
)
def test_derivatives(client, noisy, method):
    tests = client.check(ring(noisy, method=method, hold_out=[2], spreading="point"))["tests"]
    assert len(tests) > 5 and [test["name"] for test in tests if not test["passed"]] == []


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
def test_receiver_weights_undo_bad_coupling(client, clean, formulation):
    gains = np.exp(0.4 * complex_noise((3, 1, 30)))
    gains[:, :, 4] *= -1
    method = {"formulation": formulation, "misfit": "least_squares", "cross_validation": "none"}
    without = client.submit(ring(clean * gains, method=method)).result()
    method["receiver_estimation"] = "per_receiver"
    result = client.submit(ring(clean * gains, method=method)).result(["predicted"])
    assert error_of(result) < 0.5 < 1 < error_of(without)
    found = result.arrays["receiver_weights"] / gains[:, 0]
    assert abs(found / found.mean(axis=1, keepdims=True) - 1).mean() < 0.05
    assert relative_error(result.arrays["predicted"], clean * gains) < 0.15


def test_point_sources_give_the_field_of_a_point(client):
    k = 2 * np.pi * np.array(FREQUENCIES)[:, None, None] / 2000
    exact = -np.exp(1j * k * OFFSETS) / (4 * np.pi * OFFSETS)
    far = OFFSETS > 40
    assert relative_error(client.simulate(ring(spreading="point"))[:, far], exact[:, far]) < 0.02

    def warnings(**survey):
        return client.check(ring(exact, **survey))["warnings"]

    assert "amplitudes fall as in 3D" in warnings()[0] and "survey.spreading" in warnings()[0]
    assert warnings(spreading="point") == warnings(spreading="line") == []
    for amplitudes in ("trusted", None):
        result = client.submit(
            ring(exact, spreading="point", amplitudes=amplitudes, method={"min_offset": 40})
        ).result()
        within = result.model[np.hypot(Z - 160, X - 160) < 140]
        assert relative_error(within, 2000 + 0 * within) < 0.01


@pytest.mark.parametrize(
    "spoil, misfit, words",
    [
        (lambda data: data, "least_squares", None),
        (
            lambda data: data * (1 + 0.1 * complex_noise(data.shape)) * complex_noise((3, 10, 1)),
            "least_squares",
            None,
        ),
        (lambda data: data * np.exp(0.3 * complex_noise((30,)).real), "phase", "differ in gain"),
        (lambda data: data / np.linalg.norm(data, axis=0), "phase", "do not weaken with offset"),
        (
            lambda data: data * np.where(OFFSETS == OFFSETS[2, 20], 30j, 1),
            "student_t",
            "source 3 at receiver 21",
        ),
    ],
    ids=["clean", "noise", "gains", "scaled", "loud"],
)
def test_the_misfit_is_chosen_from_the_data(client, clean, spoil, misfit, words):
    result = client.submit(ring(spoil(clean))).result()
    assert {stage["misfit"] for stage in result.spec["stages"]} == {misfit}
    assert [words in warning for warning in result.status["warnings"]] == [True] * bool(words)
    assert error_of(result) < 0.6


@pytest.mark.parametrize(
    "method",
    [
        {},
        {"precision": "double", "points_per_wavelength": 0},
        {"penalty_route": "normal_equations", "max_iterations": 3},
        {"misfit": "phase", "receiver_estimation": "per_receiver"},
    ],
    ids=str,
)
def test_held_out_shots_are_scored_and_never_steer(client, noisy, method):
    wrecked = noisy.copy()
    wrecked[:, [2, 7]] = 1e3 * complex_noise((3, 2, 30))
    result = client.submit(ring(noisy, method=method, hold_out=0.2)).result(["predicted"])
    other = client.submit(ring(wrecked, method=method, hold_out=[2, 7])).result()
    assert result.spec["survey"]["hold_out"]["rows"] == [2, 7]
    assert np.array_equal(result.model, other.model)
    assert (
        result.verdict["held_out"]
        < result.verdict["start_held_out"]
        < 0.9
        < other.verdict["held_out"]
    )
    assert result.verdict["unexplained"] == other.verdict["unexplained"]
    assert all(0 < record["held_out"] < 0.9 for record in result.history)
    if not method or "precision" in method:
        used = (OFFSETS >= result.spec["stages"][-1]["min_offset"])[[2, 7]]
        score = relative_error(
            result.arrays["predicted"][:, [2, 7]] * used, noisy[:, [2, 7]] * used
        )
        assert result.verdict["held_out"] == pytest.approx(score)
        # The history's score is from the stage's own solves.
        assert result.history[-1]["held_out"] == pytest.approx(score, rel=1e-6 if method else 1e-3)


def test_a_model_that_does_not_predict_is_doubted(client, clean):
    mixed = clean.copy()
    mixed[:, [2, 7]] = client.simulate(ring(start=4000 - TRUTH))[:, [2, 7]]
    verdict = client.submit(ring(mixed, hold_out=[2, 7])).result().verdict
    assert verdict["grade"] == "bad" and "held-out shots went from" in verdict["reasons"][0]


def test_cross_validation_finds_the_best_total_variation(client, noisy):
    fixed = {
        share: error_of(
            client.submit(ring(noisy, method={"relative_total_variation": share})).result()
        )
        for share in (0.1, 0.3, 1, 3)
    }
    result = client.submit(ring(noisy)).result()
    assert error_of(result) < 1.1 * min(fixed.values()) and error_of(result) < 0.6 * fixed[0.1]
    assert result.status["stop_reason"] == "cross_validation"
    scored = [record for record in result.history if record.get("validation") is not None]
    assert {record["stage"] for record in scored} == {3}
    assert result.history[-1].get("validation") is None
    assert min(record["regularization_scale"] for record in scored) < result.history[-1].get(
        "regularization_scale", 1
    )


def test_clean_data_need_no_cross_validation(client, clean):
    job = client.submit(ring(clean))
    result = job.result()
    assert len(result.spec["stages"]) == 3 and result.history[-1]["stage"] == 2
    resumed = job.resume(2).result()
    assert len(resumed.history) == len(result.history) + 2 and len(resumed.spec["stages"]) == 3


def test_a_short_cross_validation_still_fits_all_shots(client, noisy):
    method = {"cross_validation": "always", "max_iterations": 8, "frequencies": [10, 18]}
    method["relative_total_variation"] = 1
    history = client.submit(ring(noisy, method=method)).result().history
    assert history[1]["validation"] > 0 and history[-1].get("validation") is None


def test_regularizing_the_change_keeps_the_layers_of_the_start(client):
    start = 1900 + 200.0 * (Z > 160)
    data = client.simulate(ring(start=start))
    method = {"frequencies": [10], "total_variation": 100, "max_iterations": 5}
    flattened, kept = (
        client.submit(ring(data, start, {**method, "regularize_change": is_set})).result().model
        for is_set in (False, True)
    )
    assert relative_error(kept, start) < 1e-9 and relative_error(flattened, start) > 1e-3


def test_a_restart_during_cross_validation_changes_no_bit(start_server, client, noisy):
    spec = ring(noisy, method={"receiver_estimation": "per_receiver"}, hold_out=[4])
    whole = client.submit(spec).result()
    server = start_server("--threads", 1, "--checkpoint-seconds", 0, "--max-crashes", 9)
    with server.client() as victim:
        job = victim.submit(spec)
        for left in (45, 25, 8):
            until(lambda: iterations_of(job) >= whole.history[-1]["iteration"] - left)
            server.restart()
        assert trajectory(job.result()) == trajectory(whole)


@pytest.mark.parametrize(
    "method, survey, complaint",
    [
        ({}, {"hold_out": 1}, "survey.hold_out: is 1; give a share"),
        ({}, {"hold_out": [10]}, "survey.hold_out: has the row 10"),
        ({}, {"hold_out": [1, 1]}, "lists the row 1 twice"),
        ({}, {"hold_out": 0.99}, "leaves none of the 10 shots"),
        ({}, {"window": [0, 1]}, "survey.window: is for shot records"),
        ({}, {"gathers": {"shots": [10], "frequencies": [5]}}, "survey.gathers.shots"),
        ({"damping": 3}, {}, "method.damping: the survey has no data with a damping of 3"),
        (
            {"misfit": "phase", "optimizer": "newton"},
            {},
            "method.misfit: phase has no full Hessian",
        ),
        (
            {"misfit": "phase", "formulation": "all_at_once"},
            {},
            "use formulation reduced or penalty",
        ),
        ({"cross_validation": "always"}, {"hold_out": 0.6}, "at least 5 shots"),
        (
            {"cross_validation": "always", "max_iterations": 5, "round_iterations": 5},
            {},
            "leaves no step after the first round",
        ),
        ({"cross_validation": "always", "total_variation": 0}, {}, "no regularizer to lower"),
        (
            {"cross_validation": "if_needed", "frequencies": [10]},
            {},
            "if_needed is for a last stage",
        ),
        (
            {"receiver_estimation": "per_receiver", "formulation": "augmented_lagrangian"},
            {},
            "method.receiver_estimation",
        ),
    ],
)
def test_bad_keys_are_refused(client, clean, method, survey, complaint):
    with pytest.raises(pdeinv.Error) as refusal:
        client.submit(ring(clean, method=method, **survey))
    assert complaint in str(refusal.value)
