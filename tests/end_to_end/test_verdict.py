"""Every run is judged, and the verdict is shown wherever its outcome is."""
import json
import shutil

import numpy as np
import pytest

from harness import ROOT, cli, endless_spec, iterations_of, sets, small_spec, summary, until
from problems import PROBLEMS, acoustic, oscillators, waves, with_own_data


def left_unexplained(result, weights=1, frequencies=slice(None)):
    observed, predicted = (result.arrays[name][frequencies] for name in ("observed", "predicted"))
    recorded = np.isfinite(observed)
    residual, data = (weights * part for part in (observed - predicted, observed))
    return np.linalg.norm(residual[recorded]) / np.linalg.norm(data[recorded])


@pytest.mark.parametrize("formulation", ["reduced", "penalty", "augmented_lagrangian"])
def test_unexplained_is_from_exact_solves_at_every_fitted_frequency(client, formulation):
    spec = waves(client)
    spec = with_own_data(client, {**spec, "survey": {**spec["survey"], "frequencies": [9, 14, 20]}})
    weights = np.random.default_rng(0).uniform(0.5, 2, (8, 16))
    spec["survey"]["weights"] = weights
    spec["survey"]["data"][:, 2, 3] = np.nan
    spec["method"] = {"formulation": formulation, "max_iterations": 2}
    spec["stages"] = [{"frequencies": [9]}, {"frequencies": [20]}]
    result = client.submit(spec).result(["observed", "predicted"])
    assert result.verdict["unexplained"] == pytest.approx(left_unexplained(result, weights, [0, 2]))
    unmoved = client.submit({**spec, "method": {"max_iterations": 0}}).result().verdict
    assert result.verdict["start_unexplained"] == pytest.approx(unmoved["unexplained"])


def test_unexplained_in_the_time_domain(client):
    stages = [{"low_pass": 15, "max_iterations": 1}, {"max_iterations": 1}]
    result = client.submit({**acoustic(client), "stages": stages}).result(["observed", "predicted"])
    assert result.verdict["unexplained"] == pytest.approx(left_unexplained(result))


@pytest.mark.parametrize("physics", [*PROBLEMS, "acoustic", "ode"])
def test_a_solved_problem_is_good_and_shuffled_data_are_not(client, physics):
    spec = {**PROBLEMS, "acoustic": acoustic, "ode": lambda c: oscillators(c, 1)}[physics](client)
    verdict = client.submit(spec).result().verdict
    assert (verdict["grade"], verdict["reasons"]) == ("good", [])
    data = spec["survey"]["data"]
    measured = data["values"][:, 4] if physics == "resistivity" else data.reshape(-1)
    np.random.default_rng(0).shuffle(measured)
    verdict = client.submit({**spec, "method": {"max_iterations": 5}}).result().verdict
    assert verdict["grade"] == "bad" and verdict["reasons"]


def test_the_noise_is_estimated(client):
    spec = waves(client)
    data = spec["survey"]["data"]
    noise = np.random.default_rng(0).normal(size=(*data.shape, 2)) @ [1, 1j]
    data += 0.1 * np.linalg.norm(data) / np.linalg.norm(noise) * noise
    verdict = client.submit({**spec, "stages": [{"max_iterations": 1}]}).result().verdict
    assert verdict["noise"] == pytest.approx(0.1, rel=0.25)


def test_a_trend_that_two_wells_cannot_see_is_doubted(client):
    """Waves that cross from well to well take the same time whichever side is the slow one."""
    depths = np.linspace(20, 380, 19)
    sources, receivers = (np.column_stack([depths, np.full(19, x)]) for x in (20, 380))
    layer = 2000 + 300 * np.exp(-(((np.indices((41, 41))[0] - 20) / 6) ** 2))
    spec = {
        "grid": {"shape": [41, 41], "spacing": [10, 10]},
        "physics": {"helmholtz": {}},
        "model": {"initial": {"values": layer, "unit": "m/s"}},
        "survey": {"sources": sources, "receivers": receivers, "frequencies": [8, 14]},
    }
    data = client.simulate(spec)
    noise = np.random.default_rng(0).normal(size=(*data.shape, 2)) @ [0.05, 0.05j]
    spec["survey"]["data"] = data * (1 + noise)
    spec["stages"] = [{"prior_weight": 1e6, "source_estimation": "per_shot", "max_iterations": 5}]

    def pulled_to(speed):
        model = {"initial": {"value": 2000}, "prior": {"values": speed}}
        model = {key: {**array, "unit": "m/s"} for key, array in model.items()}
        return client.submit({**spec, "model": model}).result().verdict

    assert pulled_to(layer)["grade"] == "good"
    assert "a trend along x" in str(pulled_to(layer / np.linspace(0.92, 1.08, 41))["reasons"])


def test_data_of_zeros_are_bad(client):
    spec = small_spec()
    spec["survey"]["data"] = 0
    verdict = client.submit(spec).result().verdict
    assert verdict["grade"] == "bad" and "unexplained" not in verdict


def test_the_command_line_shows_the_verdict_and_can_insist(shared_server, example, tmp_path):
    job = example("cycle-skip")
    shown = cli("run", job, "--out", tmp_path, "--strict").stderr
    assert "verdict: good" in shown.splitlines()[-1]
    assert 'class="verdict good"' in (tmp_path / "report.html").read_text()

    skipping = sets(formulation="reduced")
    lines = cli("run", job, "--out", tmp_path, *skipping).stderr.splitlines()
    verdict = summary(tmp_path)["verdict"]
    assert summary(tmp_path)["state"] == "succeeded" and verdict["grade"] != "good"
    assert f"verdict: {verdict['grade']}" in lines[-1] and verdict["reasons"][-1] in lines[-2]
    report = (tmp_path / "report.html").read_text()
    assert report.index(f"Verdict: {verdict['grade']}") < report.index("Iterations")
    cli("run", job, "--out", tmp_path / "strict", *skipping, "--strict", status=3)
    assert (tmp_path / "strict/model.npy").exists()

    job_id = shared_server.submit(job, *skipping)
    for command in (["wait"], ["watch"], ["status"], ["fetch", "--out", tmp_path]):
        shared_server.cli(*command, job_id)
        shared_server.cli(*command, job_id, "--strict", status=3)
    assert shared_server.status(job_id)["verdict"] == verdict
    assert verdict["reasons"][0] in shared_server.cli("status", job_id).stdout


def test_strict_says_why_there_is_no_verdict(server):
    def complaint(job):
        return server.cli("status", job.id, "--strict", status=3).stderr

    with server.client() as own:
        endless, study = own.submit(endless_spec()), own.submit({**small_spec(), "task": "migrate"})
        assert "has not ended" in complaint(endless)
        endless.cancel()
        list(endless.watch())
        study.wait()
        assert "was cancelled" in complaint(endless) and "is a study" in complaint(study)


def test_a_verdict_outlives_the_server_and_costs_no_counted_solve(server):
    with server.client() as own:
        job = own.submit(small_spec(formulation="reduced", max_iterations=0))
        status = job.wait()
        assert status["latest"]["pde_solves"] == 2
        server.restart()
        assert job.status()["verdict"] == status["verdict"]


@pytest.mark.parametrize("ranks", [{}, {"ranks": 2}], ids=["alone", "ranks"])
def test_a_job_that_runs_out_of_time_is_judged(client, ranks):
    job = client.submit(endless_spec(**ranks))
    until(lambda: iterations_of(job) > 0)
    assert "verdict" not in job.cancel()
    assert job.fetch(["predicted"]).verdict["grade"] == "bad"
    request = {"id": job.id, "time_limit": 0.01}
    resumed = client.job(client._connection.call("ResumeJob", request).job.id)
    status = resumed.wait()
    assert status["stop_reason"] == "time_limit"
    result = resumed.fetch(["observed", "predicted"])
    assert status["verdict"]["unexplained"] == pytest.approx(left_unexplained(result))


@pytest.mark.parametrize("precision, tolerance", [("double", 1e-6), ("adaptive", 1e-3)])
def test_ranks_reach_the_same_verdict(client, precision, tolerance):
    method = {"max_iterations": 2, "precision": precision}
    alone, shared = (
        client.submit({**waves(client), "method": method, **ranks}).result().verdict
        for ranks in ({}, {"ranks": 2})
    )
    assert shared["reasons"] == alone["reasons"]
    assert shared["unexplained"] == pytest.approx(alone["unexplained"], rel=tolerance)


def test_results_of_the_first_release_are_judged_when_fetched(start_server, tmp_path):
    release = ROOT / "tests/releases/0.1.0"
    server = start_server(state=shutil.copytree(release / "state", tmp_path / "state"))
    jobs = json.loads((release / "promised.json").read_text())["jobs"]
    job_id = next(job["id"] for job in jobs if job["name"] == "finished")
    server.cli("fetch", job_id, "--out", tmp_path)
    with server.client() as own:
        left = left_unexplained(own.job(job_id).fetch(["observed", "predicted"]))
    assert summary(tmp_path)["verdict"]["unexplained"] == pytest.approx(left)


def test_a_model_at_the_speed_ceiling_draws_a_warning(client):
    spec = {**acoustic(client), "stages": [{"max_iterations": 4}]}
    assert "max_speed" not in str(client.submit(spec).wait()["warnings"])
    capped = client.submit({**spec, "physics": {"acoustic": {"max_speed": 2020}}}).result()
    assert capped.model.max() == pytest.approx(2020)
    assert "raise physics.acoustic.max_speed" in str(capped.status["warnings"])
    assert "physics.acoustic.max_speed" in str(capped.verdict["reasons"])


@pytest.mark.slow
def test_elastic_records_fitted_with_helmholtz_are_not_good(cases, tmp_path):
    def model(name, unit=", unit: m/s"):
        return f"{{file: {cases}/marmousi_elastic/{name}.npy{unit}, grid: {{spacing: [20, 20]}}}}"

    (tmp_path / "job.yaml").write_text(
        f"""
grid: {{spacing: [40, 40]}}
physics: {{helmholtz: {{free_surface: true}}}}
model:
  initial: {model("start_vp")}
  fixed: {model("water", "")}
  bounds: {{min: 1400, max: 4800, unit: m/s}}
survey: {{data: {cases}/marmousi_elastic/obc_p.sgy, band: [3, 7]}}
"""
    )
    cli("run", tmp_path / "job.yaml", "--out", tmp_path, "--strict", status=3)
    assert "the physics may be wrong" in summary(tmp_path)["verdict"]["reasons"][0]
