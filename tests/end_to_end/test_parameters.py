"""Models of several parameters."""
import copy
import itertools
import shutil

import numpy as np
import pytest

import pdeinv
import problems
from harness import cli, history, refusal, relative_error, sets, summary, trajectory, until
from problems import solved, with_parameters

HOLD_CONDUCTIVITY = ("--set", "model.parameters.conductivity.hold=true")


@pytest.fixture(scope="module")
def several(client):
    return problems.several(client)


def two_anomalies(client, other):
    """A fast body, and elsewhere a dense or an absorbing one, in a ring of stations."""
    z, x = np.mgrid[0:401:10, 0:401:10]
    centres = (140, 140), (260, 250)
    fast, odd = (np.exp(-((z - a) ** 2 + (x - b) ** 2) / 45**2) for a, b in centres)
    angles = np.arange(36) * np.pi / 18
    ring = 200 + 185 * np.column_stack([np.cos(angles), np.sin(angles)])
    spec = {
        "grid": {"shape": [41, 41], "spacing": [10, 10]},
        "physics": {"helmholtz": {}},
        "model": {"initial": {"value": 2000, "unit": "m/s"}},
        "survey": {"sources": ring[::3] + 3, "receivers": ring, "frequencies": [10, 16, 23, 32]},
    }
    truth = {"density": 2000 + 300 * odd, "quality": 1 / (1 / 50 + odd / 15)}[other]
    return with_parameters(client, spec, vp=2000 + 100 * fast, **{other: truth}), fast, odd


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
@pytest.mark.parametrize("other", ["quality", "density"])
def test_each_anomaly_shows_in_its_own_parameter(client, other, formulation):
    spec, fast, odd = two_anomalies(client, other)
    found = client.submit({**spec, "method": {"formulation": formulation}}).result().parameters
    # Each as a share of that parameter's true anomaly.
    speed = (found["vp"] - 2000) / 100
    second = 15 * (1 / found[other] - 1 / 50) if other == "quality" else (found[other] - 2000) / 300
    for change, own, foreign in [(speed, fast, odd), (second, odd, fast)]:
        assert np.sum(change * own) / np.sum(own**2) == pytest.approx(1, abs=0.25)
        assert np.abs(change[foreign > 0.3]).max() < 0.25


def moved(spec, direction, t):
    """The job with its initial model moved along a direction in the physics' own units."""
    parameters = copy.deepcopy(spec["model"]["parameters"])
    values = 1000 / np.sqrt(0.25 + t * direction[0]), 2000 + t * direction[1]
    for keys, new in zip(parameters.values(), [*values, 1 / (1 / 50 + t * direction[2])]):
        keys["initial"] = {"values": new, "unit": keys["initial"]["unit"]}
    return {**spec, "model": {"parameters": parameters}}


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
@pytest.mark.parametrize("block", range(3))
def test_evaluate_gives_derivatives_in_each_parameters_unit(client, several, formulation, block):
    spec = {**several, "method": {"formulation": formulation, "source_estimation": "none"}}
    direction = np.zeros((3, 21, 21))
    direction[block] = [0.25, 2000, 0.02][block] * np.random.default_rng(0).normal(size=(21, 21))
    at = client.evaluate(spec, direction, "full")
    ahead, behind = (
        client.evaluate(moved(spec, direction, t), lambda_scales=at.summary["lambda_scales"])
        for t in (1e-5, -1e-5)
    )
    slope = (ahead.objective - behind.objective) / 2e-5
    assert np.sum(at.gradient * direction) == pytest.approx(slope, rel=1e-5)
    for product, change in zip(at.hessian_product, (ahead.gradient - behind.gradient) / 2e-5):
        assert relative_error(product, change) < 1e-5


def test_scan_moves_every_parameter(client, several):
    spec = {**several, "method": {"formulation": "reduced"}}
    direction = np.ones((3, 21, 21)) * np.array([0.01, 50, 0.005])[:, None, None]
    direction[1, :10] = 0
    values = client.scan(spec, {"steps": [0, 1], "direction": direction})
    expected = [client.evaluate(moved(spec, direction, t)).objective for t in (0, 1)]
    assert values == pytest.approx(expected, rel=1e-9)
    with pytest.raises(pdeinv.Error, match=r"direction: has shape \[21, 21\].* \[3, 21, 21\]"):
        client.scan(spec, {"steps": [0], "direction": direction[0]})


def test_held_parameters_are_the_keys_of_the_pde(client):
    spec = problems.PROBLEMS["nine_point"](client)
    keys = dict(spec["physics"]["helmholtz"])
    held = {name: {"initial": keys.pop(name), "hold": True} for name in ("density", "quality")}
    model = {**spec["model"], "parameters": held}
    named = solved(client, {**spec, "physics": {"helmholtz": keys}, "model": model})
    assert trajectory(named) == trajectory(solved(client, spec))
    assert np.array_equal(named.parameters["density"], held["density"]["initial"]["values"])


def test_the_first_parameter_can_be_held(client):
    spec, _, odd = two_anomalies(client, "quality")
    speed = spec["model"]["parameters"]["vp"]
    speed.update(initial=speed["reference"], hold=True)
    result = client.submit(spec).result()
    assert np.array_equal(result.model, speed["initial"]["values"])
    assert relative_error(15 * (1 / result.parameters["quality"] - 1 / 50), odd) < 0.2


def test_a_baseline_has_a_value_for_each_parameter(client, several):
    parameters = {
        name: {"initial": keys["reference"], "baseline": keys["initial"]}
        for name, keys in several["model"]["parameters"].items()
    }
    difference = client.simulate({**several, "model": {"parameters": parameters}})
    # The layers are tuned to each job's own initial speed, so they differ a little.
    assert relative_error(difference, several["survey"]["data"] - client.simulate(several)) < 0.005


def test_the_verdict_names_the_parameter_that_is_at_its_bounds(client, several):
    spec = copy.deepcopy(several)
    spec["model"]["parameters"]["density"]["bounds"] = {"min": 1999, "max": 2001, "unit": "kg/m^3"}
    job = client.submit({**spec, "method": {"max_iterations": 10}})
    pressed = np.mean(np.abs(job.result().parameters["density"] - 2000) == 1)
    reasons = " ".join(job.status()["verdict"]["reasons"])
    assert f"in {pressed:.0%} of its cells; widen model.parameters.density.bounds" in reasons
    assert "a better model.parameters.vp.initial" in reasons


def test_a_resumed_job_takes_the_same_steps(client, several):
    parent = client.submit({**several, "method": {"max_iterations": 2}})
    parent.wait()
    child = parent.resume(3).result()
    whole = client.submit({**several, "method": {"max_iterations": 5}}).result()
    assert all(np.array_equal(child.parameters[n], v) for n, v in whole.parameters.items())


def test_a_killed_job_goes_on_with_the_same_bits(start_server, client, several):
    spec = {**several, "method": {"max_iterations": 150, "gradient_tolerance": 0}}
    server = start_server("--checkpoint-seconds", 0)
    with server.client() as own:
        job = own.submit(spec)
        until(lambda: job.status().get("latest", {}).get("iteration", 0) > 3)
        server.restart()
        result = job.result()
    whole = client.submit(spec).result()
    assert all(np.array_equal(result.parameters[n], v) for n, v in whole.parameters.items())


def test_a_request_id_does_not_depend_on_the_order_of_the_parameters(client, several):
    spec = {**several, "method": {"max_iterations": 0}}
    orders = itertools.permutations(spec["model"]["parameters"].items())
    jobs = [client.submit({**spec, "model": {"parameters": dict(o)}}, "orders") for o in orders]
    assert len({job.id for job in jobs}) == 1


@pytest.mark.parametrize(
    "solver, formulation, optimizer",
    [
        ("direct", "reduced", "newton"),
        ("direct", "penalty", "gauss_newton"),
        ("direct", "augmented_lagrangian", "sparse_gauss_newton"),
        ("direct", "all_at_once", "gauss_newton"),
        ("iterative", "reduced", "steepest_descent"),
        ("iterative", "penalty", "lbfgs"),
    ],
)
def test_volumes_descend(client, solver, formulation, optimizer):
    rough = np.random.default_rng(1).uniform(0.9, 1.1, (9, 8, 10))
    plain = problems.volume(client, solver=solver)
    spec = with_parameters(client, plain, density=2000 * rough, quality=30 * rough)
    method = {"formulation": formulation, "optimizer": optimizer, "max_cg_iterations": 4}
    result = solved(client, spec, max_iterations=3, **method)
    assert result.history[-1]["objective"] < 0.7 * result.history[0]["objective"]
    assert all(np.ptp(values) > 0 for values in result.parameters.values())


@pytest.fixture(scope="module")
def dense_traces(client):
    z, x = np.mgrid[0:201:10, 0:201:10]
    density = 2000 + 500 * np.exp(-((z - 120) ** 2 + (x - 80) ** 2) / 25**2)
    return with_parameters(client, problems.acoustic(client), density=density)


@pytest.mark.parametrize(
    "method", [{}, {"optimizer": "gauss_newton", "max_cg_iterations": 3}, {"lambda": 1}], ids=str
)
def test_density_is_found_in_time(client, dense_traces, method):
    stages = [{"max_iterations": 4 if "optimizer" in method else 10, **method}]
    first, *_, last = client.submit({**dense_traces, "stages": stages}).result().history
    for name, error in last["parameter_errors"].items():
        assert error < 0.8 * first["parameter_errors"][name], name


@pytest.mark.parametrize(
    "name, keys, message",
    [
        ("quality", {"initial": 50}, "quality: .* it has vp or permittivity, density$"),
        (
            "density",
            {"initial": {"values": 1 + 999 * np.eye(21), "unit": "kg/m^3"}},
            "density.initial: spans a factor of 1e.03",
        ),
    ],
)
def test_the_time_domain_refuses_what_it_lacks(client, dense_traces, name, keys, message):
    parameters = {**dense_traces["model"]["parameters"], name: keys}
    with pytest.raises(pdeinv.Error, match="model.parameters." + message):
        client.submit({**dense_traces, "model": {"parameters": parameters}})


def test_the_time_domain_warns_at_its_limit_on_density(client, dense_traces):
    parameters = dict(dense_traces["model"]["parameters"])
    parameters["density"] = {"initial": {"values": 1 + 6.99 * np.eye(21), "unit": "g/cm^3"}}
    spec = {**dense_traces, "model": {"parameters": parameters}, "stages": [{"max_iterations": 0}]}
    warnings = client.submit(spec).wait().get("warnings", [])
    assert any("give model.parameters.density.bounds" in warning for warning in warnings)


@pytest.fixture(scope="module")
def radar(example, tmp_path_factory):
    directory = tmp_path_factory.mktemp("radar")
    cli("run", example("radar"), "--out", directory / "both", "--strict")
    cli("run", example("radar"), "--out", directory / "held", *HOLD_CONDUCTIVITY)
    return directory


def error_left(directory, name):
    rows = history(directory)
    return rows[-1][f"model_error_{name}"] / rows[0][f"model_error_{name}"]


def test_the_radar_example_needs_both_parameters(radar):
    assert error_left(radar / "both", "conductivity") < 0.5
    assert error_left(radar / "both", "permittivity") < 0.6 * error_left(
        radar / "held", "permittivity"
    )


def test_scan_moves_a_loss_that_starts_at_zero(example, tmp_path):
    keys = {"permittivity.hold": True, "conductivity.initial.value": 0}
    changes = sets("model.parameters.", **keys)
    cli("scan", example("radar"), "--out", tmp_path, "--points", 3, *changes)
    assert len(set(np.load(tmp_path / "objective.npy"))) == 3


def test_progress_shows_every_parameters_error(example, tmp_path):
    lines = cli("run", example("radar"), "--out", tmp_path, *sets(max_iterations=0))
    last = history(tmp_path)[-1]
    errors = "model error {model_error_conductivity:.4g} in conductivity, "
    errors += "{model_error_permittivity:.4g} in permittivity"
    assert errors.format(**last) in lines.stdout + lines.stderr


def test_files_of_an_earlier_result_are_pointed_out(radar, example, tmp_path):
    shutil.copytree(radar / "both", tmp_path, dirs_exist_ok=True)
    command = ["run", example("radar"), "--out", tmp_path, *sets(max_iterations=0)]
    assert "earlier result" not in cli(*command).stderr
    printed = cli(*command, "--set", "model.parameters.conductivity=").stderr
    assert "model_conductivity.npy is from an earlier result" in printed


def test_every_parameter_is_written_in_its_own_unit(radar, example):
    truth = np.load(example("radar").parent / "true_conductivity.npy")
    assert relative_error(np.load(radar / "both/model_conductivity.npy"), truth) < 0.3
    assert np.array_equal(np.load(radar / "held/model_conductivity.npy"), np.full(truth.shape, 2))
    first = (np.load(radar / "both" / name) for name in ("model.npy", "model_permittivity.npy"))
    assert np.array_equal(*first)
    assert summary(radar / "both")["parameters"] == ["permittivity", "conductivity"]


def test_reports_draw_each_parameter_on_its_own_scale(radar, tmp_path):
    cli("compare", radar / "both", radar / "held", "--out", tmp_path)
    for directory in (radar / "both", tmp_path):
        first, second = (directory / "report.html").read_text().split("<h3>")[1:]
        assert first.startswith("permittivity") and "mS/m" not in first
        assert second.startswith("conductivity") and "mS/m" in second
        assert "Error in conductivity" in second
    cli("plot", radar / "both", "--out", tmp_path / "plot.html")
    assert "both, conductivity" in (tmp_path / "plot.html").read_text()


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"porosity.initial": 1}, "porosity: this physics has no such parameter; it has vp or"),
        ({"conductivity.initial.unit": "ohm*m"}, "conductivity.initial.unit: unknown unit"),
        ({"conductivity.hold": True, "permittivity.hold": True}, "parameters: all are held"),
        ({"conductivity.intial": 1}, "conductivity: unknown key 'intial'"),
        ({"conductivity.initial.file": "absent.npy"}, "conductivity.initial: "),
    ],
)
def test_mistakes_are_refused_by_field(example, tmp_path, keys, message):
    changes = sets("model.parameters.", **keys)
    assert message in refusal("run", example("radar"), "--out", tmp_path, *changes)


@pytest.mark.slow
def test_two_crosses(cases, tmp_path):
    cli("run", cases / "lossy/job.yaml", "--out", tmp_path / "both")
    cli("run", cases / "lossy/job.yaml", "--out", tmp_path / "held", *HOLD_CONDUCTIVITY)
    assert error_left(tmp_path / "both", "conductivity") <= 0.6
    assert error_left(tmp_path / "both", "permittivity") <= 0.4
    assert error_left(tmp_path / "held", "permittivity") > 1.25 * error_left(
        tmp_path / "both", "permittivity"
    )
