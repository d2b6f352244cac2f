"""Every formulation, optimizer and option, on every physics."""
import itertools

import numpy as np
import pytest
import scipy.sparse as sparse

import pdeinv
from harness import relative_error, trajectory
from problems import PROBLEMS, solved

FORMULATIONS = ["reduced", "penalty", "augmented_lagrangian", "all_at_once"]
OPTIMIZERS = ["steepest_descent", "lbfgs", "gauss_newton", "newton", "sparse_gauss_newton"]
SENSELESS = {
    ("reduced", "sparse_gauss_newton"): "needs a λ",
    **{
        ("all_at_once", name): "saddle point"
        for name in ("steepest_descent", "lbfgs", "sparse_gauss_newton")
    },
}


@pytest.fixture(scope="module")
def problems(client):
    return {name: make(client) for name, make in PROBLEMS.items()}


@pytest.fixture
def waves(problems):
    return problems["five_point"]


def with_data(spec, data, **more):
    return {**spec, "survey": {**spec["survey"], "data": data, **more}}


@pytest.mark.parametrize(
    "physics, formulation, optimizer", itertools.product(PROBLEMS, FORMULATIONS, OPTIMIZERS)
)
def test_every_pairing_descends_or_is_refused(client, problems, physics, formulation, optimizer):
    method = {
        "formulation": formulation,
        "optimizer": optimizer,
        "max_iterations": 8,
        "max_cg_iterations": 10,
    }
    if (formulation, optimizer) in SENSELESS:
        with pytest.raises(
            pdeinv.Error, match="method.optimizer: .*" + SENSELESS[formulation, optimizer]
        ):
            client.submit({**problems[physics], "method": method})
        return
    for control in ["line_search"] + ["trust_region"] * (formulation != "all_at_once"):
        history = solved(client, problems[physics], step_control=control, **method).history
        assert history[-1]["objective"] < 0.7 * history[0]["objective"], control
        assert history[-1]["model_error"] < history[0]["model_error"], control


@pytest.mark.parametrize(
    "method, reason",
    [
        ({"formulation": "all_at_once", "step_control": "trust_region"}, "merit function"),
        ({"formulation": "all_at_once", "source_estimation": "per_shot"}, "eliminated"),
        (
            {"formulation": "augmented_lagrangian", "shot_sampling": "subset"},
            "field for each source",
        ),
        ({"optimizer": "newton", "misfit": "huber"}, "use gauss_newton"),
        ({"penalty_route": "normal_equations", "misfit": "huber"}, "use data_space"),
        ({"preconditioner": "lbfgs"}, "conjugate gradients"),
        ({"preconditioner": "regularizer"}, "no regularizer"),
        ({"shot_sampling": "encoded", "source_estimation": "per_shot"}, "mixes all sources"),
        ({"shot_sampling": "subset", "shots": 99}, "more than the survey has"),
        ({"lambda_continuation": True, "lambda_schedule": [1, 2]}, "either"),
    ],
)
def test_senseless_options_are_refused_with_the_reason(client, waves, method, reason):
    with pytest.raises(pdeinv.Error, match=reason):
        client.submit({**waves, "method": method})


TIGHT = {
    "smoothness": 1,
    "gradient_tolerance": 1e-9,
    "max_iterations": 150,
    "optimizer": "gauss_newton",
}


@pytest.fixture(scope="module")
def noisy(client, problems):
    """A problem that no model fits, and its reduced minimizer."""
    spec = problems["five_point"]
    data = spec["survey"]["data"]
    spec = with_data(spec, data * (1 + 0.05 * np.random.default_rng(1).normal(size=data.shape)))
    return spec, solved(client, spec, formulation="reduced", **TIGHT)


def test_lagrangian_gradient_stalls_in_proportion_to_one_over_lambda(client, noisy):
    def stalled_norm(weight):
        last = solved(
            client, noisy[0], **{**TIGHT, "lambda": weight, "gradient_tolerance": 1e-10}
        ).history[-1]
        return np.linalg.norm(
            [last[part] for part in ("gradient_norm", "adjoint_residual", "constraint_residual")]
        )

    norms = [stalled_norm(weight) for weight in (10, 100, 1000)]
    assert norms[0] / norms[1] == pytest.approx(10, rel=0.1)
    assert norms[1] / norms[2] == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize(
    "method",
    [
        {"lambda_continuation": True},
        {"lambda_schedule": [0.1, 10, 1e3, 1e7]},
        {"formulation": "augmented_lagrangian"},
        {
            "formulation": "augmented_lagrangian",
            "penalty_route": "normal_equations",
            "lambda_schedule": [0.1, 3],
        },
        {"formulation": "all_at_once"},
        {"formulation": "all_at_once", "optimizer": "newton"},
        {"formulation": "reduced", "optimizer": "newton", "step_control": "trust_region"},
        *(
            {"formulation": "reduced", "preconditioner": name}
            for name in ("none", "regularizer", "diagonal", "lbfgs")
        ),
        {"formulation": "reduced", "optimizer": "lbfgs", "max_iterations": 600},
    ],
    ids=str,
)
def test_reaches_the_reduced_minimizer(client, noisy, method):
    spec, reduced = noisy
    result = solved(client, spec, **{**TIGHT, **method})
    assert result.status["stop_reason"] == "gradient_tolerance"
    assert relative_error(result.model - 2000, reduced.model - 2000) < 1e-4
    assert result.history[-1]["objective"] == pytest.approx(
        reduced.history[-1]["objective"], rel=1e-5
    )


def test_data_multipliers_seek_an_exact_fit(client, waves):
    method = {**TIGHT, "formulation": "augmented_lagrangian", "max_iterations": 20}
    plain, shifted = (
        solved(client, waves, data_multipliers=on, **method).history[-1] for on in (False, True)
    )
    assert shifted["data_misfit"] < 0.5 * plain["data_misfit"]


@pytest.mark.parametrize(
    "formulation, optimizer",
    [("penalty", name) for name in OPTIMIZERS] + [("all_at_once", "newton")],
)
def test_bounds_and_fixed_cells_hold(client, waves, formulation, optimizer):
    fixed = np.zeros(waves["grid"]["shape"], bool)
    fixed[8:11] = True
    start = np.where(fixed, 2001.3, 2000.0)
    model = {
        "initial": {"values": start, "unit": "m/s"},
        "fixed": fixed,
        "bounds": {"min": 1995, "max": 2030, "unit": "m/s"},
    }
    method = {"formulation": formulation, "optimizer": optimizer, "smoothness": 1, "lambda": 0.1}
    result = solved(client, {**waves, "model": model}, max_iterations=60, **method)
    assert result.model.min() >= 1995 and result.model.max() == 2030
    assert np.all(result.model[fixed] == 2001.3)
    if optimizer in ("gauss_newton", "newton"):
        assert result.status["stop_reason"] == "gradient_tolerance"
    model["bounds"]["min"] = 2000.5
    with pytest.raises(
        pdeinv.Error, match=r"model.initial: is 2000 m/s at \[0, 0\], outside model.bounds"
    ):
        client.submit({**waves, "model": model})


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
@pytest.mark.parametrize("estimation, shots", [("per_shot", 8), ("per_frequency", 1)])
def test_source_weights_are_recovered(client, waves, formulation, estimation, shots):
    strengths = np.random.default_rng(2).normal(size=(1, shots, 2)) @ [1, 1j]
    spec = with_data(waves, waves["survey"]["data"] * strengths[..., None])
    method = {"formulation": formulation, "source_estimation": estimation, "max_iterations": 100}
    result = client.submit({**spec, "method": method}).result(["predicted"])
    assert np.max(abs(result.arrays["source_weights"] / strengths - 1)) < 0.1
    assert relative_error(result.arrays["predicted"], spec["survey"]["data"]) < 0.01


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
def test_outliers_are_resisted_or_weighted_away(client, waves, formulation):
    data = waves["survey"]["data"].copy()
    bad = np.random.default_rng(3).random(data.shape) < 0.06
    data[bad] *= -4
    method = {"formulation": formulation, "lambda": 1, "max_iterations": 12}

    def error(spec, **more):
        return solved(client, spec, **method, **more).history[-1]["model_error"]

    plain = error(with_data(waves, data))
    assert error(with_data(waves, data), misfit="huber") < 0.5 * plain
    assert error(with_data(waves, data), misfit="student_t") < 0.5 * plain
    assert (
        error(with_data(waves, data, weights=~bad))
        == error(with_data(waves, np.where(bad, np.nan, data)))
        < 0.5 * plain
    )


@pytest.mark.parametrize("sampling", ["encoded", "subset"])
def test_sampled_shots_are_unbiased_seeded_and_enough(client, waves, sampling):
    def objective(**method):
        return client.evaluate({**waves, "method": method}).objective

    draws = [objective(shot_sampling=sampling, shots=4, seed=seed) for seed in range(60)]
    assert len(set(draws)) > 10 and draws[5] == objective(shot_sampling=sampling, shots=4, seed=5)
    assert np.mean(draws) == pytest.approx(objective(), rel=0.1)
    history = solved(client, waves, shot_sampling=sampling, shots=3, max_iterations=30).history
    assert history[-1]["model_error"] < 0.8 * history[0]["model_error"]


@pytest.mark.parametrize(
    "method",
    [
        {"shot_sampling": "encoded", "round_iterations": 2},
        {"formulation": "augmented_lagrangian", "data_multipliers": True, "round_iterations": 2},
        {"formulation": "all_at_once", "optimizer": "newton"},
        {"lambda_continuation": True, "optimizer": "gauss_newton", "preconditioner": "lbfgs"},
        {"misfit": "student_t", "step_control": "trust_region"},
        {"optimizer": "steepest_descent"},
    ],
    ids=str,
)
def test_checkpoints_hold_every_method(client, waves, method):
    spec = {**waves, "method": {**method, "gradient_tolerance": 0, "max_iterations": 3}}
    parent = client.submit(spec)
    parent.wait()
    spec["method"]["max_iterations"] = 6
    assert trajectory(parent.resume().result()) == trajectory(client.submit(spec).result())


def test_total_variation_keeps_an_edge_that_smoothness_blurs(client):
    """With A = diag(m) and u = 1 measured, the inversion denoises q."""
    step = np.repeat([1.0, 2.0], 30)
    q = step + 0.1 * np.random.default_rng(4).normal(size=60)
    spec = {"physics": {"operator": {"q": q}}, "model": {"initial": 1.5}, "survey": {"data": 1}}
    errors = {
        key: relative_error(
            solved(
                client, spec, optimizer="gauss_newton", formulation="reduced", **{key: weight}
            ).model,
            step,
        )
        for key, weight in (("total_variation", 0.2), ("smoothness", 0.3))
    }
    assert errors["total_variation"] < 0.5 * errors["smoothness"] < 0.5 * relative_error(q, step)


def test_a_heavy_prior_wins(client, waves):
    spec = {**waves, "model": {**waves["model"], "prior": {"value": 2.1, "unit": "km/s"}}}
    assert np.allclose(
        solved(client, spec, prior_weight=1e4, preconditioner="regularizer").model, 2100, rtol=1e-4
    )
    assert "model.prior is not used" in client.submit(spec).cancel()["warnings"][0]


def test_complete_data_give_the_equation_error_estimate(client, problems):
    """As λ → 0 the field is the data, and one sparse step solves the least ‖A(m)d − q‖."""
    given = {
        key: value
        for key, value in problems["operator"]["physics"]["operator"].items()
        if key != "p"
    }
    spec = {"physics": {"operator": given}, "model": problems["operator"]["model"], "survey": {}}
    d = client.simulate({**spec, "model": {"initial": spec["model"]["reference"]}})[0].T
    d += 1e-3 * np.random.default_rng(5).normal(size=d.shape)
    a0, left, b, right, q = (
        sparse.csr_matrix(given[key]).toarray() for key in ("a0", "l", "b", "r", "q")
    )
    g = np.vstack([left @ np.diag(right @ u) @ b for u in d.T])
    r = (q - a0 @ d).T.ravel()
    estimate = np.linalg.lstsq(
        np.vstack([g.real, g.imag]), np.concatenate([r.real, r.imag]), rcond=None
    )[0]
    result = solved(
        client,
        with_data(spec, d.T),
        optimizer="sparse_gauss_newton",
        cg_tolerance=1e-12,
        max_iterations=1,
        **{"lambda": 1e-9}
    )
    assert relative_error(result.model, estimate) < 1e-6
