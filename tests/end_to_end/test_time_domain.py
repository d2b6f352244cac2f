"""The wave equation and linear ODEs, stepped in time."""
import numpy as np
import pytest
import scipy.linalg
import segyio

import pdeinv
from harness import cli, history, iterations_of, relative_error, sets, trajectory, until
from problems import acoustic, oscillators, solved
from test_files import SPEED, ricker, trace
from test_surveys import marmousi_error

TIMES = 0.004 * np.arange(150)


def free_space(shape, source, receivers, **options):
    return {
        "grid": {"shape": shape, "spacing": [15] * len(shape)},
        "physics": {"acoustic": options},
        "model": {"initial": {"value": SPEED, "unit": "m/s"}},
        "survey": {
            "sources": [source],
            "receivers": receivers,
            "sample_interval": TIMES[1],
            "samples": len(TIMES),
            "wavelet": ricker(TIMES),
        },
    }


@pytest.mark.parametrize("free_surface", [False, True])
def test_2d_traces_are_the_greens_function(client, free_surface):
    source, receivers = np.array([67.0, 41]), np.array([[22.0, 433], [291, 207], [130, 150]])
    spec = free_space([21, 31], source, receivers, free_surface=free_surface)
    for receiver, modelled in zip(receivers, client.simulate(spec)[0]):
        expected = trace(np.linalg.norm(receiver - source), TIMES)
        if free_surface:
            expected -= trace(np.linalg.norm(receiver - source * [-1, 1]), TIMES)
        assert relative_error(modelled, expected) < 0.02


def test_3d_traces_are_the_greens_function(client):
    source, receivers = np.array([37.0, 41, 52]), np.array([[22.0, 283, 101], [191, 207, 160]])
    traces = client.simulate(free_space([15, 21, 13], source, receivers))[0]
    for r, modelled in zip(np.linalg.norm(receivers - source, axis=1), traces):
        assert relative_error(modelled, -ricker(TIMES - r / SPEED) / (4 * np.pi * r)) < 0.02


def test_transformed_traces_are_the_helmholtz_data(client):
    z, x = np.mgrid[0:451:15, 0:601:15]
    speed = 1900 + z + 400 * np.exp(-((z - 200) ** 2 + (x - 320) ** 2) / 80**2)
    spec = free_space([31, 41], [33, 47], [[21, x] for x in range(150, 600, 70)] + [[430, 510]])
    spec["model"]["initial"] = {"values": speed, "unit": "m/s"}
    spec["survey"]["samples"] = 400
    hertz = np.array([5.0, 9, 14])
    transform = np.exp(2j * np.pi * hertz * TIMES[1] * np.arange(400)[:, None])
    spectra = client.simulate(spec)[0] @ transform / (ricker(TIMES) @ transform[: len(TIMES)])

    stations = {key: spec["survey"][key] for key in ("sources", "receivers")}
    spec.update(physics={"helmholtz": {}}, survey={**stations, "frequencies": hertz})
    for actual, expected in zip(spectra.T, client.simulate(spec)[:, 0]):
        assert relative_error(actual, expected) < 0.05


@pytest.mark.parametrize("order", [1, 2])
def test_an_ode_follows_its_matrix_exponential(client, order):
    spec = oscillators(client, order)
    ode = spec["physics"]["ode"]
    a = ode["operator"]["a0"] - np.diag(spec["model"]["reference"])
    start, forcing = ode["initial_state"], ode["operator"]["q"]
    if order == 2:
        zero = np.zeros_like
        a = np.block([[zero(a), np.eye(len(a))], [a, zero(a)]])
        start, forcing = np.vstack([start, zero(start)]), np.vstack([zero(forcing), forcing])
    rest = -np.linalg.solve(a, forcing)
    expected = [rest + scipy.linalg.expm(a * 0.1 * i) @ (start - rest) for i in range(30)]
    assert relative_error(spec["survey"]["data"], np.transpose(expected)[:, :4]) < 1e-4


@pytest.mark.parametrize("optimizer", ["lbfgs", "gauss_newton"])
@pytest.mark.parametrize("order", [1, 2])
def test_the_rates_of_an_ode_are_recovered(client, order, optimizer):
    spec = oscillators(client, order)
    result = solved(client, spec, optimizer=optimizer, gradient_tolerance=1e-7)
    assert relative_error(result.model, spec["model"]["reference"]) < 1e-3


@pytest.mark.parametrize(
    "method", [{}, {"optimizer": "gauss_newton"}, {"formulation": "penalty"}], ids=str
)
def test_each_method_finds_the_anomaly(client, method):
    result = solved(client, acoustic(client), low_pass=40, max_iterations=5, **method)
    assert result.history[-1]["model_error"] < 0.5 * result.history[0]["model_error"]


def test_the_memory_budget_changes_no_bit(client):
    stored, replayed = (
        client.evaluate(acoustic(client, stored_field_bytes=budget), 1.0) for budget in (1e9, 1.5e6)
    )
    assert np.array_equal(stored.gradient, replayed.gradient)
    assert np.array_equal(stored.hessian_product, replayed.hessian_product)


def test_an_unknown_wavelet_is_estimated(client):
    spec = acoustic(client)
    spec["model"]["initial"] = spec["model"]["reference"]
    del spec["survey"]["peak_frequency"]
    spec["survey"]["data"] *= -3
    result = client.submit({**spec, "method": {"max_iterations": 0}}).result(["predicted"])
    assert relative_error(result.arrays["predicted"], spec["survey"]["data"]) < 0.02


def test_dead_traces_and_muted_samples_do_not_count(client):
    spec = {**acoustic(client), "method": {"mute_after": [0.15]}}
    weights = np.ones(spec["survey"]["data"].shape[:2])
    weights[1, 2] = 0
    clean = client.evaluate({**spec, "survey": {**spec["survey"], "weights": weights}})
    spec["survey"]["data"][..., -10:] = 1
    spec["survey"]["data"][1, 2] = np.nan
    assert np.array_equal(client.evaluate(spec).gradient, clean.gradient)


def test_ranks_agree(client):
    spec = acoustic(client)
    alone, shared = (client.evaluate({**spec, "ranks": ranks}, 1.0) for ranks in (None, 3))
    assert relative_error(shared.gradient, alone.gradient) < 1e-10
    assert relative_error(shared.hessian_product, alone.hessian_product) < 1e-10


def test_a_killed_server_carries_on_with_the_same_wavelets(start_server):
    server = start_server("--checkpoint-seconds", 0)
    with server.client() as client:
        spec = {**acoustic(client), "method": {"max_iterations": 4}}
        del spec["survey"]["peak_frequency"]
        undisturbed = client.submit(spec).result()
        job = client.submit(spec)
        until(lambda: iterations_of(job) >= 2)
        server.restart()
        assert trajectory(job.result()) == trajectory(undisturbed)


@pytest.mark.parametrize(
    "section, keys, message",
    [
        ("physics", {"acoustic": {"time_step": 0.01}}, "time_step: .* is stable"),
        ("physics", {"acoustic": {"max_speed": 100}}, "max_speed: .* reaches 2000"),
        ("physics", {"acoustic": {"stored_field_bytes": 9}}, "stored_field_bytes: .* at least"),
        ("survey", {"sample_interval": None}, "survey.sample_interval"),
        ("survey", {"frequencies": [5]}, "survey.frequencies"),
        ("survey", {"peak_frequency": 900}, "survey.peak_frequency"),
        ("survey", {"samples": 70}, "survey.data"),
        ("method", {"formulation": "all_at_once"}, "every field at every time"),
        ("method", {"optimizer": "newton"}, "method.optimizer"),
        ("method", {"low_pass": 5, "high_pass": 9}, "above high_pass"),
    ],
)
def test_mistakes_are_named(client, section, keys, message):
    spec = acoustic(client)
    with pytest.raises(pdeinv.Error, match=message):
        client.submit({**spec, section: {**spec.get(section, {}), **keys}})


def test_the_example_runs_and_simulate_writes_segy(example, tmp_path):
    job = example("time-domain")
    cli("run", job, "--out", tmp_path)
    assert history(tmp_path)[-1]["model_error"] < 0.35 * history(tmp_path)[0]["model_error"]
    assert np.load(tmp_path / "wavelets.npy").shape == (1, 280)

    cli("simulate", job, "--out", tmp_path, *sets("survey.", peak_frequency=18))
    with segyio.open(tmp_path / "data.sgy", ignore_geometry=True) as file:
        traces = file.trace.raw[:].reshape(8, 30, 280)
        assert segyio.tools.dt(file) == 2000
    assert relative_error(traces, np.load(tmp_path / "data.npy")) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "domain, shots, samples",
    [("frequency", range(80, 9900, 200), 500), ("time", range(500, 9600, 1000), 380)],
)
def test_marmousi_shot_records_are_inverted(cases, tmp_path, domain, shots, samples):
    marmousi = cases / "marmousi"
    (tmp_path / "shots.yaml").write_text(
        f"""
grid: {{spacing: [40, 40]}}
physics: {{acoustic: {{}}}}
model: {{initial: {{file: {marmousi}/true.npy, unit: m/s}}}}
survey:
  sources: {[[40, x] for x in shots]}
  receivers: {[[40, x] for x in range(40, 9950, 80)]}
  sample_interval: 0.016
  samples: {samples}
  peak_frequency: 4
"""
    )
    cli("simulate", tmp_path / "shots.yaml", "--out", tmp_path)
    (tmp_path / "job.yaml").write_text(
        f"""
grid: {{spacing: [40, 40]}}
physics: {{{"acoustic" if domain == "time" else "helmholtz"}: {{}}}}
model:
  initial: {{file: {marmousi}/start_1d.npy, unit: m/s}}
  bounds: {{min: 1400, max: 4800, unit: m/s}}
  fixed: {{file: {marmousi}/water.npy}}
survey: {{data: data.sgy{"" if domain == "time" else ", band: [3, 7]"}}}
"""
    )
    cli("run", tmp_path / "job.yaml", "--out", tmp_path)
    start = np.load(marmousi / "start_1d.npy")
    assert marmousi_error(cases, np.load(tmp_path / "model.npy")) < marmousi_error(cases, start) / 2


@pytest.mark.parametrize(
    "method, key",
    [
        ({"min_offset": 500}, "min_offset"),
        ({"max_offset": 1}, "max_offset"),
        ({"mute_before": [0.28]}, "mute_before"),
        ({"mute_before": [0, 10], "min_offset": 10}, "mute_before"),
        ({"mute_after": [-0.001]}, "mute_after"),
        ({"mute_before": [0.15], "mute_after": [0.14]}, "mute_after"),
        ({"low_pass": 2000, "high_pass": 1900}, "high_pass"),
    ],
    ids=str,
)
def test_a_selection_that_leaves_no_data_is_refused(client, method, key):
    spec = acoustic(client)
    with pytest.raises(pdeinv.Error, match=rf"stages\[1\].{key}: leaves none"):
        client.submit({**spec, "stages": [{"max_iterations": 1}, method]})
