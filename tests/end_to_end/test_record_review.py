"""Faults that are planted in clean records must be named, and leave the data as they were."""
import numpy as np
import pytest
from scipy.signal import resample

from harness import cli, relative_error, summary
from records import (
    INTERVAL,
    SOURCES,
    received,
    review_table,
    shots,
    spectra,
    write_folder,
    write_job,
)

CLEAN = shots()
EXPECTED = spectra(CLEAN, [15, 25])
NOISE = np.random.default_rng(5).normal(size=CLEAN.shape)
PEAKS = abs(CLEAN).max(axis=2, keepdims=True)
ALL = slice(None)


def times(factor):
    return lambda where: factor * CLEAN[where]


def clipped(where):
    return np.clip(CLEAN[where], -0.5 * PEAKS[where], 0.5 * PEAKS[where])


# Where, what it becomes, the fault, and the sources and receivers that are named.
FAULTS = {
    "silent trace": ((2, 15), times(0), "dead", [(3, 16)]),
    "stuck trace": ((2, 15), lambda where: 1e-3, "dead", [(3, 16)]),
    "unplugged geophone": (
        (ALL, 11),
        lambda where: 1e-3 * PEAKS[where] * NOISE[where],
        "dead",
        [("", 12)],
    ),
    "noisy trace": (
        (5, 4),
        lambda where: CLEAN[where] + 0.5 * PEAKS[where] * NOISE[where],
        "noisy",
        [(6, 5)],
    ),
    "noisy end": ((ALL, 23), lambda where: PEAKS[where] * NOISE[where], "noisy", [("", 24)]),
    "spike": ((1, 20, 100), lambda where: 100 * PEAKS.max(), "noisy", [(2, 21)]),
    "clipped trace": ((3, 10), clipped, "clipped", [(4, 11)]),
    "reversed trace": ((0, 12), times(-1), "reversed", [(1, 13)]),
    "reversed geophone": ((ALL, 6), times(-1), "reversed", [("", 7)]),
    "reversed first geophone": ((ALL, 0), times(-1), "reversed", [("", 1)]),
    "reversed cable": (
        (ALL, slice(18, 24)),
        times(-1),
        "reversed",
        [("", r) for r in range(19, 25)],
    ),
    "loud geophone": ((ALL, 8), times(20), "loud", [("", 9)]),
    "reversed shot": (3, times(-1), "reversed", [(4, "")]),
    "loud shot": (7, times(10), "loud", [(8, "")]),
    "weak shot": (0, times(0.1), "weak", [(1, "")]),
    "early trigger": (
        slice(2, 4),
        lambda where: shots(lag=0.07)[where],
        "mistriggered",
        [(3, ""), (4, "")],
    ),
    "late trigger": (6, lambda where: shots(lag=-0.03)[where], "mistriggered", [(7, "")]),
}


@pytest.fixture
def load(shared_server, client, tmp_path):
    def result(traces, **survey):
        write_folder(tmp_path / "shots", traces)
        return received(shared_server, client, write_job(tmp_path, **survey))

    return result


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named_and_undone(load, name):
    where, spoil, fault, places = FAULTS[name]
    traces = CLEAN + 1e-3 * PEAKS * NOISE
    traces[where] = spoil(where)
    result = load(traces)
    findings = result.spec["survey"]["findings"]
    assert [(f["kind"], f["source"] or "", f["receiver"] or "") for f in findings] == [
        (fault, *place) for place in places
    ]
    assert any(f" {fault}" in warning for warning in result.status["warnings"])
    observed = result.arrays["observed"]
    is_left_out = np.zeros(CLEAN.shape, bool)
    is_left_out[where] = fault in ("dead", "noisy", "clipped")
    assert (np.isnan(observed[0]) == is_left_out.any(axis=2)).all()
    errors = abs(np.nan_to_num(observed / EXPECTED - 1))
    assert errors.max() < (
        0.5 if "loud geophone" == name else 0.2 if fault == "mistriggered" else 0.02
    )


@pytest.mark.parametrize("seed", range(3))
def test_sound_records_have_no_findings(shared_server, client, tmp_path, seed):
    """Their shots stand anywhere and vary in strength, and their noise is the same everywhere."""
    random = np.random.default_rng(seed)
    sources = np.sort(random.uniform(-3, 49, 9))
    traces = shots(sources) * random.uniform(0.6, 1.4, (9, 1, 1))
    write_folder(
        tmp_path / "shots",
        traces + 0.03 * seed * PEAKS.min() * random.normal(size=traces.shape),
        sources,
    )
    assert received(shared_server, client, write_job(tmp_path)).status["warnings"] == []


def test_whole_counts_of_a_slow_wave_are_not_clipped(load):
    slow = np.apply_along_axis(lambda trace: resample(trace[:128], 2048), 2, CLEAN)
    result = load(np.round(900 * slow / PEAKS.max()), frequencies=[1, 1.5])
    assert not result.spec["survey"].get("findings")


def test_a_geophone_abreast_of_its_source_may_record_nothing(shared_server, client, tmp_path):
    """In a well, the vertical motion from an explosion changes its sign at the source's depth."""
    depths, shot_depths = 2.0 * np.arange(24), np.array([0.9, 12.1, 20.1, 30.1, 38.1])
    down = depths - shot_depths[:, None]
    distances = np.hypot(down, 20)
    traces = [shots(np.zeros(1), own)[0] for own in distances] * (down / distances)[..., None]
    np.save(tmp_path / "well.npy", traces)
    job = write_job(
        tmp_path,
        data={"file": "well.npy", "read": {"component": "z"}},
        sample_interval=INTERVAL,
        sources=[[z, 0] for z in shot_depths],
        receivers=[[z, 20] for z in depths],
    )
    shown = cli("inspect", job, "--set", "physics={elastic: {}}").stdout
    assert "receivers" in shown and "note" not in shown


def test_the_time_domain_gets_the_corrected_traces(load):
    traces = CLEAN.copy()
    traces[2], traces[5] = -CLEAN[2], shots(lag=20 * INTERVAL)[5]
    traces[:, 9] *= -1
    assert relative_error(load(traces, physics="acoustic").arrays["observed"], CLEAN) < 1e-3


@pytest.mark.parametrize(
    "traces, reason",
    [
        (CLEAN / PEAKS, "scaled to the same size"),
        (np.clip(CLEAN, -0.3 * PEAKS.max(), 0.3 * PEAKS.max()), "many traces are clipped"),
    ],
    ids=["scaled", "clipped"],
)
def test_amplitudes_that_are_not_the_waves_are_not_fitted(load, traces, reason):
    result = load(traces)
    assert {stage["misfit"] for stage in result.spec["stages"]} == {"phase"}
    assert np.isfinite(result.arrays["observed"]).all()
    assert any(reason in warning for warning in result.status["warnings"])


def test_the_review_can_be_turned_off(load):
    signs = np.where(SOURCES == SOURCES[3], -1, 1)[:, None]
    result = load(CLEAN * signs[..., None], review=False)
    assert relative_error(result.arrays["observed"], EXPECTED * signs) < 1e-12


def test_without_the_review_repeated_blows_are_stacked_as_they_are(shared_server, client, tmp_path):
    blows = np.stack([CLEAN, CLEAN, -CLEAN], axis=1).reshape(24, 24, -1)
    write_folder(tmp_path / "shots", blows, np.repeat(SOURCES, 3))
    result = received(shared_server, client, write_job(tmp_path, review=False))
    assert relative_error(result.arrays["observed"], EXPECTED / 3) < 1e-12


def test_findings_stand_in_the_table_the_report_and_the_summary(tmp_path):
    traces = CLEAN.copy()
    traces[:, 6] *= -1
    traces[4, 2] = 0
    write_folder(tmp_path / "shots", traces)
    out = tmp_path / "out"
    shown = cli("run", write_job(tmp_path), "--out", out).stderr
    assert [list(row.values()) for row in review_table(out)] == [
        ["reversed", "turned round", "", "7", "", "0", "12", "", ""],
        ["dead", "left out", "5", "3", "", "0", "4", "5.dat", "3"],
    ]
    sentence = "1 receiver is reversed, and was turned round: receiver 7 (x = 12 m)"
    report = (out / "report.html").read_text()
    assert (
        shown.count(sentence) == 1 and sentence in summary(out)["warnings"] and sentence in report
    )
    assert "Review of the records" in report and "Modelled, dispersion" in report
    cli("run", write_job(tmp_path, review=False), "--out", out)
    assert not (out / "review.csv").exists()
