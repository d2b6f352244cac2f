"""Induced polarization and repeated surveys, which are fitted after the resistances."""
import json

import numpy as np
import pytest

from harness import cli, summary
from problems import dipole_dipole, wenner
from readings import (
    cell_centres,
    csv_rows,
    inverted,
    line_spec,
    noisy_layers,
    rejections,
    said,
    table,
    two_layers,
    write_unified,
)

GRID = {"spacing": [0.25, 0.5], "origin": [0.125, -1.75]}
DEPTH, X = np.mgrid[0.125:6:0.25, -1.75:25:0.5]
BLOCK = (abs(DEPTH - 1.5) < 0.75) & (abs(X - 9) < 1.5)


def simulated(folder, layouts, resistivity, name, values):
    """The resistances, and the apparent phases or chargeabilities."""
    write_unified(folder / "layout.dat", layouts)
    np.save(folder / "rho.npy", resistivity)
    np.save(folder / "ip.npy", values)
    job = {
        "physics": {"resistivity": {}},
        "grid": GRID,
        "model": {
            "initial": {"file": "rho.npy", "unit": "ohm*m"},
            "parameters": {name: {"initial": "ip.npy"}},
        },
        "survey": {"data": "layout.dat"},
    }
    (folder / "truth.yaml").write_text(json.dumps(job))
    cli("simulate", folder / "truth.yaml", "--out", folder)
    return np.load(folder / "data.npy"), np.load(folder / f"apparent_{name}.npy")


@pytest.mark.parametrize("bottom, phases", [(20, (5, 50)), (500, (40, 10)), (10, (100, 300))])
@pytest.mark.parametrize("name", ["phase", "chargeability"])
def test_two_polarizable_layers_match_their_images(tmp_path, name, bottom, phases):
    layouts = np.array(dipole_dipole(24) + wenner(24))
    top = DEPTH < 2
    _, found = simulated(
        tmp_path, layouts, np.where(top, 100.0, bottom), name, np.where(top, *phases)
    )
    shares = np.array(phases) / 1000
    factors = np.exp(-1j * shares) if name == "phase" else 1 - shares
    ratio = two_layers(layouts, *(factors * [100, bottom]), 2) / two_layers(layouts, 100, bottom, 2)
    assert found == pytest.approx(
        1000 * (-np.angle(ratio) if name == "phase" else 1 - ratio), rel=0.02
    )


@pytest.mark.parametrize("name", ["phase", "chargeability"])
def test_a_chargeable_block_is_recovered_in_its_place(tmp_path, name):
    layouts = np.array(dipole_dipole(24))
    lens = np.where(np.hypot(DEPTH - 1.5, X - 17) < 1.2, 20.0, 100)
    r, ip = simulated(tmp_path, layouts, lens, name, np.where(BLOCK, 60.0, 5))
    noise = np.random.default_rng(0).normal(size=(2, len(r)))
    write_unified(
        tmp_path / "d.dat", layouts, r=r * (1 + 0.02 * noise[0]), **{name: ip + 0.5 * noise[1]}
    )
    (tmp_path / "job.yaml").write_text("physics: {resistivity: {}}\nsurvey: {data: d.dat}\n")
    out = tmp_path / "out"
    cli("run", tmp_path / "job.yaml", "--out", out)

    cells = np.genfromtxt(out / "model.csv", delimiter=",", names=True)
    assert cells[name] == pytest.approx(np.load(out / f"model_{name}.npy").ravel())
    inside = (abs(cells["depth"] - 1.5) < 0.75) & (abs(cells["x"] - 9) < 1.5)
    assert inside[cells[name].argmax()] and cells[name][inside].mean() > 35
    assert cells[name][(cells["x"] > 14) & (cells["depth"] < 3)].max() < 10
    fitted = np.genfromtxt(out / f"readings_{name}.csv", delimiter=",", names=True)
    assert np.median(fitted["err"]) == pytest.approx(0.5, rel=0.4)
    assert summary(out)["verdict"]["grade"] == "good"
    assert f"Modelled apparent {name}" in (out / "report.html").read_text()


def test_polarization_leaves_the_resistivity_as_it_is_and_may_be_declined(client):
    layouts, r = noisy_layers(16, 0.02)
    ip = -np.linspace(5, 9, len(r))
    both = inverted(client, line_spec(layouts, r=r, ip=ip))
    alone = inverted(client, line_spec(layouts, {"polarization": "none"}, r=r, ip=ip))
    assert both.model == pytest.approx(alone.model, rel=1e-3) and "model_phase" not in alone.arrays
    assert "their sign is turned" in said(both) and np.median(both.arrays["model_phase"]) > 4


def test_zeros_that_stand_for_no_measurement_are_not_fitted(client):
    layouts, r = noisy_layers(24, 0.02)
    ip = 10 + np.random.default_rng(0).normal(size=len(r))
    ip[::2], ip[1] = 0, 4
    result = inverted(client, line_spec(layouts, r=r, chargeability=ip))
    lacking = [row for row, reason in rejections(result, 1).items() if reason == "no_value"]
    assert lacking == list(range(1, len(r) + 1, 2))
    assert np.median(result.arrays["model_chargeability"]) == pytest.approx(10, rel=0.1)


def test_check_covers_each_later_parameter(client):
    layouts, r = noisy_layers(10, 0.02)
    spec = line_spec(layouts, r=r, phase=np.full(len(r), 10))
    spec["survey"]["repeats"] = [table(layouts, r=0.9 * r)]
    tests = client.check(spec)["tests"]
    assert all(test["passed"] for test in tests)
    assert {test["name"].split(", ")[-1] for test in tests} == {"resistivity", "phase", "ratio_1"}


def repeat_of(layouts, bottom, seed):
    """Each electrode has an error of its own, which is the same in every survey."""
    gains = np.prod(1 + 0.02 * np.random.default_rng(9).normal(size=25)[layouts], axis=1)
    noise = 1 + 0.002 * np.random.default_rng(seed).normal(size=len(layouts))
    return gains * noise * two_layers(layouts, 100, bottom, 2)


def test_repeats_are_inverted_as_changes(tmp_path):
    layouts = np.array(dipole_dipole(24) + wenner(24))
    for day, bottom in enumerate([20, 15, 20]):
        write_unified(tmp_path / f"day{day}.dat", layouts, r=repeat_of(layouts, bottom, day))
    job = "physics: {resistivity: {}}\nsurvey: {data: day0.dat, repeats: [day1.dat, day2.dat]}\n"
    (tmp_path / "job.yaml").write_text(job)
    cli("run", tmp_path / "job.yaml", "--out", tmp_path)
    ratios = np.load(tmp_path / "ratios.npy")
    assert ratios.shape == (2, *np.load(tmp_path / "model.npy").shape)
    assert ratios[0, :4, 12:-12] == pytest.approx(1, abs=0.03)
    assert ratios[0, 16:24, 12:-12] == pytest.approx(0.75, abs=0.06)
    assert ratios[1] == pytest.approx(1, abs=0.01)
    assert len(csv_rows(tmp_path / "readings_ratio_1.csv")) > 0.98 * len(layouts)
    assert "ratio_2" in (tmp_path / "report.html").read_text()


def test_a_repeat_is_matched_by_its_electrodes(client):
    layouts = np.array(dipole_dipole(16))
    spec = line_spec(layouts[1:], r=repeat_of(layouts, 20, 0)[1:])
    later = repeat_of(layouts, 10, 1)
    spec["survey"]["repeats"] = [table(layouts[1:-1], r=later[1:-1])]
    plain = inverted(client, spec)
    # In reverse order, as reciprocals of the other polarity, in another quantity, and one more.
    rhoa = later / two_layers(layouts, 1, 1, 1)
    spec["survey"]["repeats"] = [table(layouts[-2::-1, [3, 2, 0, 1]], rhoa=rhoa[-2::-1])]
    shuffled = inverted(client, spec)
    assert shuffled.arrays["model_ratio_1"] == pytest.approx(
        plain.arrays["model_ratio_1"], rel=1e-3
    )
    assert rejections(shuffled, 1)[len(layouts) - 1] == "unmatched"
    depth, x = cell_centres(plain)
    assert plain.arrays["model_ratio_1"][(depth > 3) & (abs(x - 8) < 3)].max() < 0.8


def test_a_repeat_on_other_electrodes_is_refused(client):
    layouts, r = noisy_layers(12, 0.02)
    spec = line_spec(layouts, r=r)
    spec["survey"]["repeats"] = [table(wenner(12), r=two_layers(wenner(12), 9, 9, 1))]
    with pytest.raises(Exception, match=r"survey.repeats\[0\]: has no reading on the electrodes"):
        client.submit(spec)


def with_both(noise=0.02):
    layouts, r = noisy_layers(16, noise)
    spec = line_spec(layouts, r=r, chargeability=-np.linspace(5, 9, len(r)))
    spec["survey"]["repeats"] = [table(layouts, r=0.9 * r)]
    return spec


def test_a_later_fit_cannot_come_first(client):
    with pytest.raises(Exception, match=r"stages\[0\].fits: the resistances come first"):
        client.submit({**with_both(), "stages": [{"fits": "ratio_1"}]})
    with pytest.raises(Exception, match=r"stages\[1\].fits: there are no readings of"):
        client.submit({**with_both(), "stages": [{}, {"fits": "phase"}]})


def test_later_stages_follow_the_jobs_holds_and_bounds(client):
    held = inverted(client, with_both(), method={"hold": ["chargeability"], "hold_fields": False})
    assert np.ptp(held.arrays["model_chargeability"]) == 0
    assert [(s.get("fits"), s["hold_fields"]) for s in held.spec["stages"]] == [
        (None, False),
        ("ratio_1", False),
    ]
    bounds = {"parameters": {"chargeability": {"bounds": {"max": 6}}}}
    bounded = inverted(client, with_both(), model=bounds)
    assert bounded.arrays["model_chargeability"].max() == 6
    # The other parameters' roughness is no part of the ratio's objective.
    assert bounded.history[-1]["objective"] == pytest.approx(
        held.history[-1]["objective"], rel=0.01
    )


def test_the_job_tells_of_a_first_fit_that_fell_short(client):
    assert inverted(client, with_both(0.15)).status["stop_reason"] == "no_progress"
