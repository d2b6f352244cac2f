"""Measured resistivity surveys, each from its file alone."""
import json

import numpy as np
import pytest

from harness import cli, summary


def run_survey(cases, out, name, options=None, survey=None, **keys):
    folder = cases / "resistivity"
    job = {
        "physics": {"resistivity": options or {}},
        "survey": {"data": str(folder / name), **(survey or {})},
        **keys,
    }
    (out / "job.yaml").write_text(json.dumps(job))
    cli("run", out / "job.yaml", "--out", out)
    fitted = np.genfromtxt(out / "readings.csv", delimiter=",", names=True)
    chi2 = np.mean(((1 - fitted["rhoa_modelled"] / fitted["rhoa"]) / fitted["err"]) ** 2)
    return chi2, np.genfromtxt(out / "model.csv", delimiter=",", names=True)


@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
@pytest.mark.parametrize("name", ["gallery.dat", "bedrock.dat", "slagdump.ohm"])
def test_profiles_are_fitted_to_their_errors(cases, tmp_path, name, formulation):
    chi2, cells = run_survey(cases, tmp_path, name, method={"formulation": formulation})
    assert 0.95 <= chi2 <= 1.05
    if name == "bedrock.dat":
        log = cells[abs(cells["x"] - 155) < 1.3]
        assert log["rho"][(log["z"] > 3) & (log["z"] < 15)].max() < 30
        assert 20 < log["z"][(log["rho"] > 50) & (log["z"] > 3)].min() < 45


@pytest.mark.parametrize(
    "name, options",
    [
        ("gallery3d.dat", {}),
        ("lake.ohm", {"water_z": 0}),
        ("schleizTDIP.dat", {"polarization": "chargeability"}),
        ("IP_MICP_all.csv", {}),
    ],
)
def test_field_surveys_are_too(cases, tmp_path, name, options):
    assert 0.9 < run_survey(cases, tmp_path, "field/" + name, options)[0] < 1.1


def test_a_line_with_a_file_of_elevations(cases, tmp_path):
    electrodes = {
        "file": str(cases / "resistivity/field/topo_elec.csv"),
        "read": {"z_is_elevation": True},
    }
    chi2, cells = run_survey(
        cases, tmp_path, "field/topo_syscal.csv", survey={"electrodes": electrodes}
    )
    assert 0.9 < chi2 < 1.1 and 29 < cells["elevation"].max() < 31


def test_a_tracer_between_boreholes_lowers_the_resistivity(cases, tmp_path):
    repeats = {"repeats": [str(cases / "resistivity/field/ALERT_20.dat")]}
    chi2, cells = run_survey(cases, tmp_path, "field/ALERT_00.dat", survey=repeats)
    assert 0.9 < chi2 < 1.1 and cells["ratio_1"][abs(cells["x"] - 3.2) < 0.6].min() < 0.3
    assert cells["ratio_1"][cells["x"] > 5] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    "name",
    [
        "schleizFDIP.dat",
        *(pytest.param(n, marks=pytest.mark.slow) for n in ("slagdump3d.ohm", "reciprocal.ohm")),
    ],
)
def test_the_verdict_says_what_errors_the_others_support(cases, tmp_path, name):
    chi2, _ = run_survey(cases, tmp_path, "field/" + name)
    assert 1.5 < chi2 < 8 and "the data support about" in str(summary(tmp_path)["verdict"])
