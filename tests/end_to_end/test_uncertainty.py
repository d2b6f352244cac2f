"""The posterior about a minimum, against dense algebra and against trials."""
import signal

import numpy as np
import pytest
import scipy.sparse as sparse

import pdeinv
from harness import cli, iterations_of, refusal, relative_error, sets, small_spec, summary, until
from problems import EVERY_PHYSICS, PROBLEMS, waves

PLAIN = {"source_estimation": "none", "frequencies": [20]}


def studied(client, spec, result=None, **options):
    return client.uncertainty(spec, result, progress=False, **options)


def dense(jacobian):
    """By whichever takes fewer products."""
    rows, columns = jacobian.shape
    return (jacobian.T @ np.eye(rows)).T if rows < columns else jacobian @ np.eye(columns)


def exponential(deviations, spacing, length):
    correlation = np.ones((1, 1))
    for nodes, step in zip(deviations.shape, spacing):
        steps = np.arange(nodes)
        correlation = np.kron(correlation, np.exp(-abs(steps - steps[:, None]) * step / length))
    return np.outer(deviations, deviations) * correlation


def posterior(j, prior):
    """The covariance and the resolution matrix, for unit noise."""
    resolution = np.linalg.solve(np.eye(len(prior)) + prior @ j.T @ j, prior @ j.T @ j)
    return prior - resolution @ prior, resolution


def worst_reduction_error(std, prior, covariance):
    """Among the cells whose standard deviation falls by a fiftieth at least."""
    before, after = np.sqrt(np.diag(prior)), np.sqrt(np.diag(covariance))
    counts = before - after > 0.02 * before
    assert counts.sum() > 0.1 * counts.size
    return np.max(abs(std.ravel() - after)[counts] / (before - after)[counts])


def roughness(nodes, spacing):
    along = sparse.diags([-1, 1], [0, 1], (nodes - 1, nodes)) / spacing
    d = sparse.vstack(
        [sparse.kron(along, sparse.eye(nodes)), sparse.kron(sparse.eye(nodes), along)]
    )
    return (d.T @ d).toarray()


@pytest.fixture(scope="module")
def ring(client):
    """A job with 5,000 numbers of data, and its Jacobian."""
    spec = waves(client)
    angles = np.arange(40) * np.pi / 20
    stations = 100 + 85 * np.column_stack([np.cos(angles), np.sin(angles)])
    spec["survey"] = {"sources": stations[::2] + 3, "receivers": stations}
    spec["survey"]["frequencies"] = [10, 15, 20]
    spec["survey"]["data"] = client.simulate(spec)
    spec["method"] = {**PLAIN, "frequencies": [10, 15, 20]}
    return spec, dense(client.jacobian(spec))


@pytest.mark.parametrize("noise", [1e-4, 1e-2])
@pytest.mark.parametrize("oversampling", [None, 768])
def test_the_reduction_is_that_of_a_dense_inverse(client, ring, noise, oversampling):
    spec, j = ring
    result = studied(client, spec, noise=noise, correlation_length=[30], oversampling=oversampling)
    prior = exponential(np.full((21, 21), 200), [10, 10], 30)
    covariance, resolution = posterior(j / noise, prior)
    assert result.arrays["prior_std"] == pytest.approx(200)
    assert worst_reduction_error(result.std, prior, covariance) < (0.1 if oversampling else 1e-3)
    assert relative_error(result.arrays["resolution"].ravel(), np.diag(resolution)) < 0.05
    last = result.history[-1]
    assert last["resolved_directions"] == pytest.approx(np.trace(resolution), rel=0.02)
    assert result.status["stop_reason"] == "enough_rank" and last["data_share"] == 1
    if oversampling:
        assert last["rank"] == pytest.approx(oversampling + np.trace(resolution), rel=0.02)


@pytest.mark.parametrize(
    "name", sorted(set(EVERY_PHYSICS) - {"sea_bed", "under_a_slope", "acoustic"})
)
def test_every_physics_matches_its_dense_inverse(client, name):
    spec = EVERY_PHYSICS[name](client)
    result = studied(client, spec, correlation_length=[0])
    jacobian = client.jacobian(spec, weighted=True)
    std, prior = (
        np.array([result.by_name(role)[own] for own in jacobian.parameters]).ravel()
        for role in ("std", "prior_std")
    )
    j = dense(jacobian) / result.history[-1]["noise"]
    covariance, _ = posterior(j, np.diag(prior**2))
    reduction = prior - np.sqrt(np.diag(covariance))
    for block in np.split(np.arange(prior.size), len(jacobian.parameters)):
        assert relative_error((prior - std)[block], reduction[block]) < 1e-3


def test_random_rows_serve_in_the_time_domain(client):
    spec = EVERY_PHYSICS["ode"](client)
    exact, sketched = (studied(client, spec, oversampling=p) for p in (1000, 100))
    assert exact.history[-1]["rank"] == 240 > sketched.history[-1]["rank"]
    assert sketched.std == pytest.approx(exact.std, rel=0.25)


NOISE = 4e-6


def regularized_job(client):
    """In s²/km², with a prior so narrow that the data are linear in the model."""
    spec = small_spec(nodes=11, stations=9, **PLAIN, smoothness=4e8, prior_weight=1e6)
    spec["model"] = {"initial": {"value": 0.25, "unit": "s^2/km^2"}}
    spec["survey"].update(data=client.simulate(spec), weights=1 / NOISE)
    spec["method"].update(formulation="reduced", optimizer="gauss_newton", cg_tolerance=1e-6)
    return spec, np.linalg.inv(4e8 * roughness(11, 10) + 1e6 * np.eye(121))


def test_the_regularization_is_the_prior(client):
    spec, prior = regularized_job(client)
    result = studied(client, spec, samples=4000)
    covariance, _ = posterior(dense(client.jacobian(spec)) / NOISE, prior)
    assert worst_reduction_error(result.std, prior, covariance) < 1e-6
    assert not any("derived" in warning or "noise level" in warning for warning in result.warnings)
    samples = result.arrays["samples"].reshape(4000, -1) - 0.25
    by_chance = np.sqrt((1 + (np.trace(covariance) / np.linalg.norm(covariance)) ** 2) / 4000)
    assert relative_error(samples.T @ samples / 4000, covariance) < 1.1 * by_chance
    assert samples.std(axis=0) == pytest.approx(result.std.ravel(), rel=0.05)


def test_intervals_hold_the_truth_in_200_trials(client):
    spec, prior = regularized_job(client)
    result = studied(client, spec)
    assert np.median(result.std / result.arrays["prior_std"]) < 0.8
    colour, hits = np.linalg.cholesky(prior), []
    for seed in range(200):
        random = np.random.default_rng(seed)
        truth = 0.25 + (colour @ random.normal(size=121)).reshape(11, 11)
        data = client.simulate(
            {**spec, "model": {"initial": {"values": truth, "unit": "s^2/km^2"}}}
        )
        data += NOISE * random.normal(size=(*data.shape, 2)) @ [1, 1j]
        found = client.submit({**spec, "survey": {**spec["survey"], "data": data}}).result().model
        hits.append(abs(found - truth) < 1.96 * result.std)
    assert 0.92 < np.mean(hits) < 0.98
    assert 0.92 < np.median(np.mean(hits, axis=0)) < 0.98


def test_a_smoothness_alone_is_completed(client):
    spec, _ = regularized_job(client)
    spec["method"]["prior_weight"] = 0
    result = studied(client, spec)
    prior = np.linalg.inv(4e8 * roughness(11, 10) + np.eye(121) / 0.025**2)
    assert result.arrays["prior_std"].ravel() == pytest.approx(np.sqrt(np.diag(prior)))
    assert any("not a proper prior" in warning for warning in result.warnings)


def test_the_noise_follows_from_the_residual(client, ring):
    spec = dict(ring[0])
    noise = 3e-3 * np.random.default_rng(0).normal(size=(3, 20, 40, 2)) @ [1, 1j]
    spec["survey"] = {**spec["survey"], "data": spec["survey"]["data"] + noise}
    with pytest.warns(pdeinv.Notice) as notices:
        result = studied(client, spec, oversampling=50)
    assert result.history[-1]["noise"] == pytest.approx(3e-3, rel=0.03)
    said = " ".join(str(notice.message) for notice in notices)
    for words in ("has no noise level", "a prior is derived", "describes one minimum"):
        assert words in said
    understated = studied(client, spec, noise=1e-3, oversampling=50)
    assert any("times the noise" in warning for warning in understated.warnings)


@pytest.mark.parametrize("weight, words", [(1, "has no noise level"), (1e3, "taken as one over")])
def test_weights_are_errors_only_if_the_data_stand_above_those(client, ring, weight, words):
    spec = {**ring[0], "survey": {**ring[0]["survey"], "weights": weight}}
    result = studied(client, spec, oversampling=50)
    assert any(words in warning for warning in result.warnings)
    assert np.median(result.std) < 0.5 * 200


def test_fixed_cells_and_held_parameters_do_not_vary(client):
    spec = PROBLEMS["several"](client)
    spec["model"]["fixed"] = np.arange(441).reshape(21, 21) < 42
    spec["model"]["parameters"]["density"]["hold"] = True
    spec["model"]["parameters"]["vp"]["prior_std"] = {"value": 35, "unit": "m/s"}
    result = studied(client, spec)
    std = result.by_name("std")
    assert not std["density"].any() and np.all(result.arrays["samples_density"] == 2000)
    for name in ("vp", "quality"):
        assert not std[name][:2].any() and std[name][2:].all()
    assert result.arrays["prior_std"][2:] == pytest.approx(35)


@pytest.mark.parametrize("name", ["sea_bed", "resistivity", "diffusion", "operator"])
def test_a_result_is_the_model(client, name):
    spec = {**PROBLEMS[name](client), "method": {"max_iterations": 2}}
    inverted = client.invert(spec, progress=False)
    result = studied(client, spec, inverted)
    for own, values in inverted.parameters.items():
        assert result.parameters[own] == pytest.approx(values, rel=1e-12)
        assert np.all(result.by_name("std")[own] <= result.by_name("prior_std")[own])
    assert not any("initial model" in warning for warning in result.warnings)


def test_a_rank_that_is_too_low_says_so(client, ring):
    whole = studied(client, ring[0], noise=1e-3, oversampling=200)
    short = studied(client, ring[0], noise=1e-3, oversampling=200, max_rank=100)
    assert short.status["stop_reason"] == "max_rank" and short.history[-1]["rank"] <= 100
    assert np.mean(short.std) > np.mean(whole.std)
    assert any("too large" in warning for warning in short.warnings)


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"noise": 0}, "uncertainty.noise: is 0"),
        ({"noise": float("nan")}, "uncertainty.noise: is nan"),
        ({"samples": -1}, "uncertainty.samples"),
        ({"correlation_length": [1, 2, 3]}, "correlation_length: has more entries"),
        ({"prior": "regularization"}, "uncertainty.prior: the job has no regularization"),
        ({"max_rank": 10**6, "samples": 10**4}, "uncertainty.max_rank"),
    ],
)
def test_bad_keys_are_named(client, keys, words):
    with pytest.raises(pdeinv.Error, match=words):
        studied(client, small_spec(nodes=401), **keys)


def long_study():
    spec = small_spec(nodes=41, stations=60)
    return {**spec, "task": "uncertainty", "uncertainty": {"noise": 1e-4, "oversampling": 3000}}


def test_a_study_outlives_a_crash_with_the_same_bits(start_server):
    server = start_server("--threads", 2, "--checkpoint-seconds", 0)
    with server.client() as client:
        job = client.submit(long_study())
        until(lambda: iterations_of(job) >= 3)
        server.restart(signal.SIGKILL)
        again, whole = job.result(), client.submit(long_study()).result()
    assert [r["rank"] for r in again.history] == [r["rank"] for r in whole.history]
    assert all(np.array_equal(again.arrays[name], whole.arrays[name]) for name in whole.arrays)


def test_a_study_without_time_for_a_step_fails(client):
    with pytest.raises(pdeinv.Error, match="the time limit came before the first step"):
        client.submit({**long_study(), "time_limit": 1e-6}).wait()


def test_a_cancelled_study_keeps_what_it_has_and_cannot_be_resumed(client):
    job = client.submit(long_study())
    until(lambda: iterations_of(job) >= 1)
    assert job.cancel()["state"] == "cancelled"
    result = job.fetch(["predicted"])
    assert result.verdict is None and np.all(result.std < result.arrays["prior_std"])
    with pytest.raises(pdeinv.Error, match="only an inversion can go on"):
        job.resume()


@pytest.mark.parametrize("name", ["ultrasound", "resistivity"])
def test_the_command_takes_a_result(example, name, tmp_path):
    job, result, out = example(name), tmp_path / "result", tmp_path / "errors"
    cli("run", job, "--out", result, *sets(max_iterations=3))
    done = cli(
        "uncertainty", job, "--result", result, "--out", out, "--set=uncertainty.oversampling=99"
    )
    assert "100%" in done.stdout and "one minimum" in done.stderr
    model, std = np.load(result / "model.npy"), np.load(out / "std.npy")
    assert std.shape == model.shape and np.all(std <= np.load(out / "prior_std.npy"))
    assert np.load(out / "samples.npy").shape == (8, *model.shape)
    assert summary(out)["rank"] > summary(out)["resolved_directions"] > 1
    report = (out / "report.html").read_text()
    assert all(words in report for words in ("one minimum", "Standard deviation", "Resolution"))
    assert "holds an inversion" in refusal("uncertainty", job, "--out", result)
    assert "--result: " in refusal("uncertainty", job, "--result", out, "--out", tmp_path / "more")


def test_a_queued_study_takes_a_jobs_id(server, ultrasound, tmp_path):
    first = server.submit(ultrasound, *sets(max_iterations=1))
    server.cli("wait", first)
    keys = sets("", task="uncertainty") + sets("uncertainty.", oversampling=20, samples=0)
    second = server.submit(ultrasound, "--result", first, *keys)
    server.cli("wait", second)
    server.cli("fetch", second, "--out", tmp_path)
    assert (tmp_path / "std.npy").exists() and not (tmp_path / "samples.npy").exists()
    with server.client() as client:
        assert client.job(second).fetch().model == pytest.approx(client.job(first).fetch().model)
