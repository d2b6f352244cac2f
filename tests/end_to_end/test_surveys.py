"""Field surveys: defaults, warnings, baselines and poor starts."""
import subprocess
import sys

import numpy as np
import pytest

import pdeinv
from harness import ROOT, cli, relative_error, summary
from problems import solved, waves


@pytest.fixture(scope="module")
def spec(client):
    return waves(client)


def with_survey(spec, **keys):
    return {**spec, "survey": {**spec["survey"], **keys}}


def test_defaults_do_not_depend_on_the_units(client, spec):
    """The same experiment with radio waves, a million times smaller, and data of another size."""
    shrink, light = 1e-6, 299_792_458
    speed_up = light / 3000
    radio = {
        "grid": {"shape": [21, 21], "spacing": [10 * shrink] * 2},
        "physics": spec["physics"],
        "model": {"initial": {"value": (3000 / 2000) ** 2, "unit": "permittivity"}},
        "survey": {
            "sources": spec["survey"]["sources"] * shrink,
            "receivers": spec["survey"]["receivers"] * shrink,
            "frequencies": [20 * speed_up / shrink],
            "data": 1e9j * spec["survey"]["data"],
        },
    }
    sound, scaled = (
        client.submit({**job, "method": {"max_iterations": 8}}).result() for job in (spec, radio)
    )
    assert scaled.status["warnings"] == []
    assert relative_error(3000 / np.sqrt(scaled.model) - 2000, sound.model - 2000) < 0.01


@pytest.mark.parametrize(
    "change, warning",
    [
        (lambda spec: with_survey(spec, frequencies=[70]), "only 2.86 points per wavelength"),
        (
            lambda spec: {**spec, "model": {"initial": {"value": 2000, "unit": "km/s"}}},
            "is its unit really km/s",
        ),
        (lambda spec: with_survey(spec, data=spec["survey"]["data"].conj()), "of their conjugate"),
    ],
)
def test_warnings_come_before_the_first_record(client, spec, change, warning):
    assert warning in str(client.check(change(spec))["warnings"])
    assert warning in str(solved(client, change(spec), max_iterations=0).status["warnings"])
    assert client.check(spec)["warnings"] == []


def test_offset_limits_are_missing_traces(client, spec):
    survey = spec["survey"]
    offsets = np.linalg.norm(survey["sources"][:, None] - survey["receivers"], axis=2)
    masked = with_survey(
        spec, data=np.where((offsets >= 50) & (offsets <= 150), survey["data"], np.nan)
    )
    limited = {**spec, "method": {"min_offset": 50, "max_offset": 150}}
    assert client.evaluate(limited).objective == pytest.approx(
        client.evaluate(masked).objective, rel=1e-12
    )
    with pytest.raises(pdeinv.Error, match="outside the offset limits"):
        client.submit({**spec, "method": {"min_offset": 500}})


@pytest.mark.parametrize(
    "method",
    [
        {"formulation": "reduced"},
        {"penalty_route": "data_space"},
        {"penalty_route": "normal_equations"},
    ],
    ids=str,
)
def test_data_as_a_difference_from_a_baseline(client, spec, method):
    # Both models are between 2048 and 4096 m/s, and so get the same absorbing layers.
    baseline = {"value": 2100, "unit": "m/s"}
    spec = {**spec, "model": {**spec["model"], "initial": baseline}}
    incident = client.simulate(spec)
    strengths = (np.random.default_rng(0).normal(size=(8, 2)) @ [1, 1j])[:, None]
    difference = with_survey(
        spec, baseline=baseline, data=strengths * (spec["survey"]["data"] - incident)
    )
    truth = {"initial": spec["model"]["reference"]}
    assert (
        relative_error(
            strengths * client.simulate({**difference, "model": truth}),
            difference["survey"]["data"],
        )
        < 1e-10
    )

    calibrated = {**with_survey(difference, baseline_data=strengths * incident), "method": method}
    plain = {**spec, "method": {**method, "source_estimation": "none"}}
    assert (
        relative_error(client.evaluate(calibrated).gradient, client.evaluate(plain).gradient) < 1e-6
    )

    estimated = {
        **difference,
        "method": method,
        "model": {"initial": {"value": 2050, "unit": "m/s"}},
    }
    assert all(test["passed"] for test in client.check(estimated)["tests"])
    assert (
        client.evaluate({**estimated, "model": truth}).objective
        < 1e-5 * client.evaluate(estimated).objective
    )


def test_the_recipe_finds_a_salt_body_that_a_sweep_misses(example, tmp_path):
    salt = np.load(example("salt").parent / "true.npy") > 4000
    found = {}
    for recipe, keys in (("sweep", ["--set=method.max_iterations=30"]), ("poor_start", [])):
        cli("run", example("salt"), "--out", tmp_path, "--set", f"recipe={recipe}", *keys)
        image = np.load(tmp_path / "model.npy") > 3600
        found[recipe] = (image & salt).sum() / (image | salt).sum()
    assert found["sweep"] < 0.55 and found["poor_start"] > 0.75, found


def marmousi_error(cases, model):
    return relative_error(model[11:61, 25:226], np.load(cases / "marmousi/true.npy")[11:61, 25:226])


@pytest.mark.parametrize(
    "overrides, limit",
    [
        ([], 0.05),
        pytest.param(["survey.data.file=data_field.npy"], 0.06, marks=pytest.mark.slow),
        pytest.param(
            ["model.initial.file=start_crude.npy", "recipe=poor_start"],
            0.09,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_marmousi(cases, tmp_path, overrides, limit):
    cli("run", cases / "marmousi/job.yaml", "--out", tmp_path, *(f"--set={o}" for o in overrides))
    assert marmousi_error(cases, np.load(tmp_path / "model.npy")) <= limit
    assert summary(tmp_path)["warnings"] == []
    assert summary(tmp_path)["verdict"]["grade"] == "good"


@pytest.mark.slow
def test_measured_microwave_data(cases, tmp_path):
    script = ROOT / "examples/microwave/prepare.py"
    subprocess.run(
        [sys.executable, script, cases / "microwave/FoamDielExtTM.exp", tmp_path], check=True
    )
    cli("run", tmp_path / "job.yaml", "--out", tmp_path)
    permittivity, grid = np.load(tmp_path / "model.npy"), summary(tmp_path)["job"]["grid"]
    z, x = np.indices(permittivity.shape) * grid["spacing"][0] + grid["origin"][0]
    dense = permittivity > 2.2
    centre = z[dense].mean(), x[dense].mean()
    assert np.hypot(centre[0], centre[1] + 0.0555) < 0.005
    assert 2.5 < permittivity[np.hypot(z - centre[0], x - centre[1]) < 0.0155].mean() < 3.5
    assert 1.3 < permittivity[np.hypot(z, x) < 0.035].mean() < 1.6
