"""Bad readings of resistivity, wrong errors, and what is said of both."""
import re

import numpy as np
import pytest

from harness import cli, iterations_of, trajectory, until
from readings import csv_rows, inverted, line_spec, noisy_layers, rejections, said, write_unified


def with_reciprocals(noise):
    """Each reciprocal has its current reversed."""
    layouts, r = noisy_layers(20, 0)
    r = np.concatenate([r, -r])
    r += noise(np.abs(r)) * np.random.default_rng(1).normal(size=len(r))
    return np.vstack([layouts, layouts[:, [3, 2, 0, 1]]]), r


@pytest.mark.parametrize("seed", range(6))
def test_chi2_lands_on_its_target_and_clean_readings_stay(client, seed):
    layouts, r = noisy_layers(16 + 2 * seed, 0.02, seed)
    result = inverted(client, line_spec(layouts, r=r))
    assert 0.95 <= result.history[-1]["chi2"] <= 1.05
    assert result.status["verdict"]["grade"] == "good" and not rejections(result)


def test_a_uniform_earth_that_fits_better_is_left_alone(client):
    layouts, r = noisy_layers(12, 0.01, bottom=100)
    result = inverted(client, line_spec(layouts, r=r))
    assert np.ptp(result.model) == 0 and "in the smoothest model" in said(result)


@pytest.mark.parametrize(
    "method", [{}, {"misfit": "student_t"}, {"formulation": "penalty"}], ids=str
)
@pytest.mark.parametrize("factor", [0.02, 0.6, 50])
def test_one_bad_reading_is_named_and_leaves_no_trace(client, factor, method):
    layouts, r = noisy_layers(16, 0.02)
    clean = inverted(client, line_spec(layouts, r=r), method=method)
    r[20] *= factor
    result = inverted(client, line_spec(layouts, r=r), method=method)
    assert rejections(result) == {21: "outlier"} and "reading 21" in said(result)
    assert result.model == pytest.approx(clean.model, rel=0.15)
    assert 0.95 <= result.history[-1]["chi2"] <= 1.05


def test_outliers_may_be_kept(client):
    layouts, r = noisy_layers(16, 0.02)
    r[20] *= 0.02
    result = inverted(client, line_spec(layouts, r=r), method={"outlier_threshold": 0})
    assert not rejections(result) and result.status["verdict"]["grade"] != "good"


@pytest.mark.parametrize("seed", range(4))
def test_errors_that_are_too_small_are_not_fitted(client, seed):
    layouts, r = noisy_layers(24, 0.08, seed)
    result = inverted(client, line_spec(layouts, r=r))
    assert 8 < result.model.min() and result.model.max() < 200
    found = re.search(
        r"errors of 3% are too small, and the data support about ([\d.]+)%", said(result)
    )
    assert float(found[1]) == pytest.approx(8, rel=0.2)
    assert result.status["stop_reason"] == "no_progress"
    assert result.status["verdict"]["noise"] == pytest.approx(0.08, rel=0.25)


def test_reciprocals_give_the_errors_and_lose_their_bad_pairs(client):
    layouts, r = with_reciprocals(lambda size: 0.02 * size + 5e-4)
    half = len(r) // 2
    r[4] *= 1.6
    result = inverted(client, line_spec(layouts, r=r))
    assert rejections(result) == dict.fromkeys([5, half + 5], "reciprocal")
    *_, k, measured, _, error = result.arrays["readings"].T
    assert measured[: half - 1] == pytest.approx(measured[half - 1 :])
    assert error == pytest.approx(np.sqrt(2) * (0.02 + 5e-4 * abs(k) / measured), rel=0.35)
    predicted = result.arrays["predicted"]
    assert np.isnan(predicted[4]) and np.delete(predicted / r, [4, half + 4]).min() > 0.5


def test_reciprocals_may_be_fitted_apart(client):
    layouts, r = with_reciprocals(lambda size: 0.02 * size)
    result = inverted(client, line_spec(layouts, {"reciprocals": False}, r=r))
    *_, k, measured, _, error = result.arrays["readings"].T
    assert measured == pytest.approx(k * r) and set(error) == {0.03}


def test_an_error_that_reciprocals_share_raises_their_errors(client):
    layouts, r = with_reciprocals(lambda size: 0.002 * size)
    r *= np.tile(1 + 0.05 * np.random.default_rng(2).normal(size=len(r) // 2), 2)
    result = inverted(client, line_spec(layouts, r=r))
    assert np.median(result.arrays["readings"][:, -1]) == pytest.approx(0.05, rel=0.25)
    assert "to which they are raised" in said(result) and result.model.max() < 200


def test_a_bad_electrode_is_named(client):
    layouts, r = noisy_layers(24, 0.01)
    touched = (layouts == 9).any(axis=1)
    r[touched] *= np.random.default_rng(0).choice([-1, 0.1, 0.3, 3, 10], touched.sum())
    assert "`drop_electrodes: [9]`" in said(inverted(client, line_spec(layouts, r=r)))
    result = inverted(client, line_spec(layouts, {"drop_electrodes": [9]}, r=r))
    assert rejections(result) == dict.fromkeys(np.flatnonzero(touched) + 1, "dropped_electrode")


@pytest.mark.parametrize(
    "options, reason, is_out",
    [
        ({"max_geometric_factor": 300}, "large_factor", lambda k, rhoa, dev: k > 300),
        (
            {"apparent_range": [50, 99]},
            "out_of_range",
            lambda k, rhoa, dev: (rhoa < 50) | (rhoa > 99),
        ),
        ({"max_error": 0.05}, "large_error", lambda k, rhoa, dev: dev > 0.05),
    ],
)
def test_filters(client, options, reason, is_out):
    layouts, r = noisy_layers(16, 0.02)
    k = 100 / noisy_layers(16, 0, bottom=100)[1]
    dev = np.linspace(0, 0.06, len(r))
    expected = np.flatnonzero(is_out(abs(k), k * r, dev)) + 1
    result = inverted(client, line_spec(layouts, options, r=r, dev=dev))
    assert len(expected) > 3 and rejections(result) == dict.fromkeys(expected, reason)


def test_the_files_and_the_report_list_what_was_left_out(tmp_path):
    layouts, r = noisy_layers(16, 0.02)
    r[[2, 6, 20]] *= -1, np.nan, 0.02
    write_unified(tmp_path / "d.dat", layouts, r=r)
    (tmp_path / "job.yaml").write_text("physics: {resistivity: {}}\nsurvey: {data: d.dat}\n")
    cli("run", tmp_path / "job.yaml", "--out", tmp_path)
    rows = csv_rows(tmp_path / "rejected.csv")
    assert [(row["reading"], row["reason"]) for row in rows] == [
        ("3", "a negative apparent resistivity"),
        ("7", "no value"),
        ("21", "a residual that marks an outlier"),
    ]
    assert [int(rows[2][role]) for role in "abmn"] == list(layouts[20])
    fitted = np.genfromtxt(tmp_path / "readings.csv", delimiter=",", names=True)
    misses = 1 - fitted["rhoa_modelled"] / fitted["rhoa"]
    worst = " ".join(f"{fitted[role][abs(misses).argmax()]:.0f}" for role in "abmn")
    report = (tmp_path / "report.html").read_text()
    assert len(fitted) == len(r) - 3 and f"RMS {100 * np.sqrt(np.mean(misses**2)):.3g}%" in report
    assert f"errors</th>\n</tr>\n<tr><td>{worst}</td>" in report and "histogram" in report


def test_screening_and_later_fits_survive_kills_bit_for_bit(start_server):
    layouts, r = noisy_layers(40, 0.06)
    r[20] *= 0.02
    spec = line_spec(layouts, r=r, phase=10 + np.random.default_rng(1).normal(size=len(r)))
    spec["survey"]["repeats"] = [
        line_spec(layouts, r=noisy_layers(40, 0.06, 1, 10)[1])["survey"]["data"]
    ]
    server = start_server("--checkpoint-seconds", 0)
    with server.client() as client:
        undisturbed = client.submit(spec).result()
        job = client.submit(spec)
        for count in range(1, undisturbed.history[-1]["iteration"], 2):
            until(lambda: iterations_of(job) >= count)
            server.restart()
        assert trajectory(job.result()) == trajectory(undisturbed)


@pytest.mark.parametrize(
    "options, method, complaint",
    [
        ({"max_error": 5}, {}, "max_error: is 5; give a share"),
        ({"max_reciprocal_error": -1}, {}, "max_reciprocal_error: is -1"),
        ({"max_geometric_factor": 1}, {}, "no usable reading: .* above max_geometric_factor"),
        ({"apparent_range": [9, 1]}, {}, r"apparent_range: give \[lowest, highest\]"),
        ({"drop_electrodes": [13]}, {}, "drop_electrodes: has 13; .* from 1 to 12"),
        ({"mesh": "tree", "mesh_thickening": 0}, {}, "mesh_thickening: is 0; a tree needs"),
        ({"polarization": "phase"}, {}, "polarization: is phase, but survey.data has no column"),
        ({}, {"fits": "phase"}, "fits: the resistances come first"),
        ({}, {"outlier_threshold": 1}, "outlier_threshold: is 1; give a number from 2"),
        ({}, {"misfit": "log_ratio", "formulation": "penalty"}, "misfit: log_ratio takes"),
    ],
)
def test_bad_keys_are_refused(client, options, method, complaint):
    layouts, r = noisy_layers(12, 0.02)
    with pytest.raises(Exception, match=complaint):
        client.submit({**line_spec(layouts, options, r=r), "method": method})


@pytest.mark.parametrize("place", [[0, 0], [0, 1e-12], [1e-29, 1e-300]], ids=str)
def test_electrodes_that_differ_by_roundoff_share_a_place(client, place):
    layouts, r = noisy_layers(12, 0.02)
    spec = line_spec(np.vstack([layouts, [1, 4, 13, 3]]), r=np.append(r, 1))
    spec["survey"]["electrodes"][12] = place
    result = inverted(client, spec)
    assert list(rejections(result).values()) == ["shared_place"]
    assert result.status["verdict"]["grade"] == "good"
