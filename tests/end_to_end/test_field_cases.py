"""Whole runs from records that are measured, or made to look so."""
import re
import shutil
import struct

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from harness import cli, history, relative_error, summary
from records import review_table, shots, write_folder, write_job


def test_the_example_goes_from_dirty_files_to_its_section(example, tmp_path):
    job = example("field")
    cli("run", job, "--out", tmp_path)
    rows = review_table(tmp_path)
    found = {
        (row["fault"], row["file"], row["receiver"]) for row in rows if row["fault"] != "clipped"
    }
    assert found == {
        ("reversed", "", "9"),
        ("noisy", "", "21"),
        ("mistriggered", "5.dat", ""),
        ("dead", "2.dat", "27"),
    }
    assert "clipped" in {row["fault"] for row in rows}

    grid = summary(tmp_path)["job"]["grid"]
    axes = [
        start + step * np.arange(count)
        for start, step, count in zip(grid["origin"], grid["spacing"], grid["shape"])
    ]
    points = np.stack(np.mgrid[:8:0.4, 4:42:0.4], axis=-1)
    truth = np.load(job.parent / "truth" / "vs.npy")[:20, 30:125]
    model = RegularGridInterpolator(axes, np.load(tmp_path / "model_vs.npy"))(points)
    error = relative_error(model, truth)
    print(error)
    # No layers come as close, and the soil is as thick as it should be all along the channel.
    assert error < relative_error(truth.mean(axis=1, keepdims=True), truth)
    soil, true_soil = (0.4 * (vs < 260).sum(axis=0) for vs in (model, truth))
    assert abs(soil - true_soil).mean() < 0.4 and abs(soil - true_soil).max() < 1

    verdict = summary(tmp_path)["verdict"]
    assert verdict["grade"] == "good" and verdict["held_out"] < verdict["start_held_out"] / 2
    assert history(tmp_path)[-1]["held_out"] == pytest.approx(verdict["held_out"])
    report = (tmp_path / "report.html").read_text()
    assert "which was held out" in report and "fades where the data hardly" in report


def test_held_out_records_have_no_say_in_any_choice(tmp_path):
    random = np.random.default_rng(0)
    models = []
    for is_wrecked in (False, True):
        traces = shots()
        if is_wrecked:
            traces[[2, 6]] = 50 * np.clip(random.normal(size=traces[:2].shape), -1, 1)
        shutil.rmtree(tmp_path / "shots", ignore_errors=True)
        write_folder(tmp_path / "shots", traces)
        job = write_job(tmp_path, frequencies=None, damping=None, hold_out=0.25)
        cli(
            "run",
            job,
            "--out",
            tmp_path / "out",
            "--set",
            "grid=",
            "--set",
            "model=",
            "--set",
            "method.max_iterations=2",
        )
        models.append(np.load(tmp_path / "out" / "model.npy"))
    assert np.array_equal(*models) and np.median(models[0]) == pytest.approx(400, rel=0.05)


@pytest.mark.parametrize(
    "job, named",
    [
        ("bad-traces/clean", None),
        ("bad-traces/noisy", "source 5 at receiver 31"),
        ("bad-traces/normalised", "scaled to the same size"),
        ("bad-traces/reversed_shot", "source 5 in reversed_shot.sgy"),
        ("file-per-shot/job", None),
        ("npy-traces-for-helmholtz/job", None),
    ],
)
def test_faulty_surveys(cases, tmp_path, job, named):
    job = cases.parent / "faults" / "shots" / f"{job}.yaml"
    cli("run", job, "--out", tmp_path)
    truth, start = (np.load(job.parent / f"{name}.npy") for name in ("true", "start"))
    assert np.linalg.norm(np.load(tmp_path / "model.npy") - truth) < 0.6 * np.linalg.norm(
        start - truth
    )
    assert [named in warning for warning in summary(tmp_path)["warnings"]] == [True] * bool(named)


def test_the_hammer_line_has_four_bad_triggers(cases):
    shown = cli("inspect", cases / "hammer" / "job.yaml").stdout
    assert re.findall(r"Rec_0*(\d+)", re.search("mistriggered.*", shown)[0]) == [
        "6",
        "8",
        "9",
        "25",
    ]


@pytest.mark.slow
def test_the_land_line(cases, tmp_path):
    cli("run", cases / "land" / "job.yaml", "--out", tmp_path)
    model, truth = np.load(tmp_path / "model_vs.npy"), np.load(cases / "land" / "true_vs.npy")
    assert relative_error(model[:23, 15:123], truth[:23, 15:123]) <= 0.07
    assert {(row["fault"], row["x"]) for row in review_table(tmp_path)} == {
        ("reversed", "7"),
        ("noisy", "10"),
    }


def hammer_traces(path):
    content = path.read_bytes()
    starts = [
        at + struct.unpack_from("<H", content, at + 2)[0]
        for at in struct.unpack_from("<60I", content, 32)
    ]
    return [np.frombuffer(content, "<f4", 4096, at) for at in starts]


@pytest.mark.slow
def test_the_hammer_line_predicts_its_held_out_shots(cases, client, tmp_path):
    case = cases / "hammer"
    cli("run", case / "job.yaml", "--out", tmp_path, "--set", "survey.hold_out=0.25")
    job, frequencies = summary(tmp_path)["job"], np.arange(24, 53, 4)
    rows = job["survey"]["hold_out"]["rows"]
    sources, receivers = (
        np.loadtxt(case / f"{name}.csv", delimiter=",", skiprows=1)
        for name in ("sources", "receivers")
    )
    units = {"vp": "m/s", "vs": "m/s", "density": "kg/m^3", "quality": ""}
    parameters = {
        name: {"initial": {"values": np.load(tmp_path / f"model_{name}.npy"), "unit": unit}}
        for name, unit in units.items()
    }
    survey = {
        "sources": sources[rows],
        "receivers": receivers,
        "frequencies": frequencies,
        "components": ["z"],
    }
    modelled = client.simulate(
        {
            "grid": job["grid"],
            "physics": job["physics"],
            "model": {"parameters": parameters},
            "survey": survey,
        }
    )
    files = sorted(case.glob("shots/*.seg2"))
    kernel = np.exp(2j * np.pi * np.outer(0.00025 * np.arange(4096), frequencies))
    ratios = np.moveaxis([hammer_traces(files[row]) @ kernel for row in rows], -1, 0) / modelled
    offsets = abs(sources[rows, 1:] - receivers[:, 1])
    used = (offsets >= 2.5) & (offsets <= 30)
    score = np.mean(1 - abs((ratios / abs(ratios) * used).sum(axis=2) / used.sum(axis=1)) ** 2)
    print(score)
    assert score <= 0.5
