"""Whole elastic inversions, and the records of another code."""
import numpy as np
import pytest

from harness import cli, relative_error, sets, summary

WINDOW = np.s_[22:122, 50:452]


def test_penalty_recovers_what_reduced_skips(example, tmp_path):
    job = example("elastic")
    truth, start = (
        np.load(job.parent / f"{name}_vs.npy")[:25, 15:146] for name in ("true", "start")
    )
    errors = {}
    for name in ("default", "penalty", "reduced"):
        keys = [] if name == "default" else sets(formulation=name)
        cli("run", job, "--out", tmp_path / name, *keys)
        errors[name] = relative_error(np.load(tmp_path / name / "model_vs.npy")[:25, 15:146], truth)
    at_start = relative_error(start, truth)
    print(errors, at_start)
    assert max(errors["default"], errors["penalty"]) < at_start / 4
    assert errors["reduced"] > at_start / 2
    assert [summary(tmp_path / name)["verdict"]["grade"] for name in errors] == [
        "good",
        "good",
        "bad",
    ]

    report = (tmp_path / "default" / "report.html").read_text()
    assert all(f"<h3>{name}</h3>" in report for name in ("vp", "vs", "vp/vs", "density"))
    assert "Residual of each component" in report and "% of z, " in report
    ground = np.loadtxt(tmp_path / "default" / "model_ground.csv", delimiter=",", skiprows=1)
    assert ground == pytest.approx(
        np.loadtxt(job.parent / "topography.csv", delimiter=",", skiprows=1)
    )


@pytest.mark.slow
def test_poor_start_recovers_from_a_start_that_is_too_slow(example, tmp_path):
    job = example("elastic")
    keys = ["--set", "recipe=poor_start"]
    for name in ("vp", "vs"):
        np.save(tmp_path / f"{name}.npy", np.load(job.parent / f"start_{name}.npy") * 0.75 / 1.4)
        keys += sets(f"model.parameters.{name}.initial.", file=tmp_path / f"{name}.npy")
    cli("run", job, "--out", tmp_path, *keys)
    found, truth = (
        np.load(path)[6:25, 15:146]
        for path in (tmp_path / "model_vs.npy", job.parent / "true_vs.npy")
    )
    print(relative_error(found, truth))
    assert relative_error(found, truth) < 0.05


def test_marmousi_records_of_denise(cases, client):
    """DENISE's x lies one row under the bed, where its differences mix in some of the water's."""
    case, frequencies, damping = cases / "marmousi_elastic", [2, 3, 4, 5], 0.7
    units = {"vp": "m/s", "vs": "m/s", "density": "kg/m^3"}
    model = {
        n: {"initial": {"values": np.load(case / f"true_{n}.npy"), "unit": u}}
        for n, u in units.items()
    }
    lines = [("pressure", 400, 780), ("z", 450, 780), ("x", 440, 790), ("x", 415, 790)]
    survey = {
        "sources": [[20, 780 + 160 * i] for i in range(50)],
        "receivers": [[z, x + 80 * i] for _, z, x in lines for i in range(100)],
        "receiver_components": [name for name, _, _ in lines for _ in range(100)],
        "frequencies": frequencies,
        "damping": [damping],
    }
    spec = {"grid": {"spacing": [20, 20]}, "physics": {"elastic": {"free_surface": True}}}
    ours = client.simulate({**spec, "model": {"parameters": model}, "survey": survey})
    ours = ours.reshape(4, 50, 4, 100)
    traces = [
        np.fromfile(case / f"obc_{c}.sgy", ">f4", offset=3600).reshape(50, 100, 360) for c in "pzx"
    ]
    kernel = np.exp(np.outer(0.02 * np.arange(300), 2j * np.pi * np.array(frequencies) - damping))
    theirs = np.stack([np.moveaxis(t[..., 60:] @ kernel, -1, 0) for t in traces], axis=2)
    sizes = np.linalg.norm(theirs, axis=(1, 3), keepdims=True)

    def errors(water_share):
        u, d = ours[:, :, :3] / sizes, theirs / sizes
        u[:, :, 2] += water_share * (ours[:, :, 3] - ours[:, :, 2]) / sizes[:, :, 2]
        u *= (u.conj() * d).sum((2, 3), keepdims=True) / (abs(u) ** 2).sum((2, 3), keepdims=True)
        print(np.linalg.norm(u - d, axis=(1, 3)).round(3))
        return np.linalg.norm(u - d, axis=(1, 3)).max(0)

    assert (errors(0) < [0.08, 0.08, 0.18]).all()
    assert (errors(0.065) < 0.08).all()


@pytest.mark.slow
def test_marmousi_from_a_sea_bed_cable(cases, tmp_path):
    case = cases / "marmousi_elastic"
    cli("run", case / "job.yaml", "--out", tmp_path, "--strict")
    for name, limit in (("vp", 0.08), ("vs", 0.07)):
        found, truth = np.load(tmp_path / f"model_{name}.npy"), np.load(case / f"true_{name}.npy")
        assert relative_error(found[WINDOW], truth[WINDOW]) <= limit
