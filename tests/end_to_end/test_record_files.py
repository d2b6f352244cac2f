"""From files of records to a survey's data: folders, arrays, tables, stacks, mutes and bands."""
import json

import numpy as np
import pytest

from harness import cli, refusal, relative_error, sets
from records import INTERVAL, RECEIVERS, SOURCES, TIMES
from records import on_the_line, received, seg2, shots, spectra, write_folder, write_job

CLEAN = shots()
EXPECTED = spectra(CLEAN, [15, 25])
TABLES = {"sources": on_the_line(SOURCES), "receivers": on_the_line(RECEIVERS)}


@pytest.fixture
def load(shared_server, client, tmp_path):
    def result(*arguments, **survey):
        return received(shared_server, client, write_job(tmp_path, **survey), *arguments)

    return result


@pytest.mark.parametrize(
    "data", ["shots", "shots/", "shots/*.dat", ["shots/?.dat", "shots/??.dat"]]
)
def test_files_come_in_natural_order(load, tmp_path, data):
    sources = 1 + 4.0 * np.arange(11)
    write_folder(tmp_path / "shots", shots(sources), sources)
    (tmp_path / "shots" / "notes.txt").write_text("wind from the west")
    result = load(data=data)
    assert list(result.arrays["sources"][:, 1]) == list(sources)
    assert relative_error(result.arrays["observed"], spectra(shots(sources), [15, 25])) < 1e-12
    assert result.status["warnings"] == []


@pytest.mark.parametrize("form", ["one", "npy", "transposed", "text"])
def test_arrays_of_traces_are_transformed(load, tmp_path, form):
    (tmp_path / "shots").mkdir()
    np.save(tmp_path / "all.npy", CLEAN)
    for i, shot in enumerate(CLEAN):
        if form == "text":
            np.savetxt(tmp_path / "shots" / f"{i}.csv", shot.T, delimiter=",")
        else:
            np.save(tmp_path / "shots" / f"{i}.npy", shot.T if form == "transposed" else shot)
    data = "all.npy" if form == "one" else "shots"
    observed = load(data=data, sample_interval=INTERVAL, delay=0.01, **TABLES).arrays["observed"]
    assert (
        relative_error(observed, EXPECTED * np.exp(0.02j * np.pi * np.array([[[15]], [[25]]])))
        < 1e-12
    )


@pytest.mark.parametrize("ending", ["npy", "csv"])
def test_spectra_may_come_a_shot_to_a_file(load, tmp_path, ending):
    for i, x in enumerate(SOURCES):
        np.save(tmp_path / f"{i}.npy", EXPECTED[:, i])
        rows = [
            [hertz, 0, x, 0, receiver, value.real, value.imag]
            for hertz, values in zip([15, 25], EXPECTED[:, i])
            for receiver, value in zip(RECEIVERS, values)
        ]
        np.savetxt(
            tmp_path / f"{i}.csv",
            rows,
            delimiter=",",
            header="frequency,sz,sx,rz,rx,re,im",
            comments="",
        )
    result = load(data=f"?.{ending}", **(TABLES if ending == "npy" else {}))
    assert relative_error(result.arrays["observed"], EXPECTED) < 1e-12


@pytest.mark.parametrize(
    "sources, receivers",
    [(np.arange(8), np.arange(24)), (np.full(8, 5), np.full(24, 7)), (np.zeros(8), np.zeros(24))],
    ids=["station numbers", "one place", "none"],
)
def test_tables_replace_wrong_positions(load, tmp_path, sources, receivers):
    write_folder(tmp_path / "shots", CLEAN, sources, receivers)
    assert relative_error(load(**TABLES).arrays["observed"], EXPECTED) < 1e-12


def test_positions_that_match_in_the_wrong_order_can_be_ignored(load, tmp_path):
    write_folder(tmp_path / "shots", CLEAN, receivers=RECEIVERS[::-1])
    data = {"file": "shots", "read": {"ignore_positions": True}}
    assert relative_error(load(data=data, **TABLES).arrays["observed"], EXPECTED) < 1e-12


@pytest.mark.parametrize("role", ["sources", "receivers"])
def test_a_table_of_the_wrong_length_is_refused_by_name(tmp_path, role):
    write_folder(tmp_path / "shots", CLEAN, np.arange(8), np.arange(24))
    np.savetxt(tmp_path / "short.csv", TABLES[role][:-1], delimiter=",", header="z,x", comments="")
    message = refusal("check", write_job(tmp_path, **{**TABLES, role: "short.csv"}))
    assert f"survey.{role} (short.csv)" in message and "shots has" in message


def test_a_rolling_spread_needs_a_row_for_each_place(tmp_path):
    (tmp_path / "shots").mkdir()
    for n, shot in enumerate(CLEAN):
        keys = {"SAMPLE_INTERVAL": INTERVAL, "SOURCE_LOCATION": SOURCES[n]}
        content = seg2(shot, lambda i: {**keys, "RECEIVER_LOCATION": 2 * (i + n)}, 5)
        (tmp_path / "shots" / f"{n}.dat").write_bytes(content)
    assert "31 receivers that do not match the 24" in refusal(
        "check", write_job(tmp_path, **TABLES)
    )


def test_a_table_with_more_names_than_columns_is_refused(tmp_path):
    write_folder(tmp_path / "shots", CLEAN)
    sources = {"values": TABLES["sources"], "columns": ["z", "x", "y"]}
    assert "survey.sources" in refusal("check", write_job(tmp_path, sources=sources))


def test_spectra_may_have_a_baseline_in_several_files(load, tmp_path):
    write_folder(tmp_path / "shots", CLEAN)
    np.save(tmp_path / "change.npy", 0.1 * EXPECTED)
    baseline = {"value": 400, "unit": "m/s"}
    result = load(data="change.npy", baseline=baseline, baseline_data="shots", **TABLES)
    assert relative_error(result.arrays["observed"], 0.1 * EXPECTED) < 1e-12


@pytest.mark.parametrize("interval, samples", [(0.001, 256), (INTERVAL, 200)])
def test_the_file_that_is_sampled_otherwise_is_named(load, tmp_path, interval, samples):
    write_folder(tmp_path / "shots", CLEAN)
    keys = {"SAMPLE_INTERVAL": interval, "SOURCE_LOCATION": SOURCES[0]}
    odd = seg2(CLEAN[0, :, :samples], lambda i: {**keys, "RECEIVER_LOCATION": RECEIVERS[i]}, 5)
    (tmp_path / "shots" / "1.dat").write_bytes(odd)
    assert f"1.dat has {samples} samples at {interval} s" in refusal("check", write_job(tmp_path))
    if interval == INTERVAL:
        assert relative_error(load(window=[0, 0.35]).arrays["observed"], EXPECTED) < 1e-3


def test_a_truncated_file_in_a_folder_is_not_passed_over(tmp_path):
    write_folder(tmp_path / "shots", CLEAN)
    (tmp_path / "shots" / "3.dat").write_bytes(b"\x55")
    assert "3.dat" in refusal("check", write_job(tmp_path))


@pytest.mark.parametrize("table", [None, "each blow", "each place"])
def test_repeated_blows_are_brought_into_step_and_stacked(load, tmp_path, table):
    noise = 0.01 * abs(CLEAN).max() * np.random.default_rng(2).normal(size=(3, *CLEAN.shape))
    blows = np.stack([CLEAN, shots(lag=3 * INTERVAL), CLEAN]) + noise
    blows[2, 4] *= -1
    places = np.repeat(SOURCES, 3)
    write_folder(tmp_path / "shots", blows.transpose(1, 0, 2, 3).reshape(24, 24, -1), places)
    sources = table and on_the_line(places if table == "each blow" else SOURCES)
    result = load(sources=sources)
    assert list(result.arrays["sources"][:, 1]) == list(SOURCES)
    alone = relative_error(spectra(blows[0], [15, 25]), EXPECTED)
    assert relative_error(result.arrays["observed"], EXPECTED) < 0.7 * alone
    assert "the 24 shots stand at 8 places" in result.status["warnings"][0]
    if table is None:
        assert len(load(stack=False).arrays["sources"]) == 24


@pytest.mark.parametrize(
    "keys", [{"window": [0.02, 0.35]}, {"mute_before": [0.02, 4000], "mute_after": [0.25, 400]}]
)
def test_windows_and_mutes_take_away_what_lies_outside(load, tmp_path, keys):
    rebound = abs(CLEAN).max() * np.exp(-(((TIMES - 0.46) / 0.01) ** 2))
    write_folder(tmp_path / "shots", CLEAN + rebound)
    assert relative_error(load().arrays["observed"], EXPECTED) > 0.3
    assert relative_error(load(**keys).arrays["observed"], EXPECTED) < 5e-3


@pytest.mark.parametrize(
    "keys, complaint",
    [
        ({"window": [0.3, 0.1]}, "survey.window: give [from, to]"),
        ({"window": [5, 6]}, "leave nothing of these records"),
        ({"mute_after": [0.1, -300]}, "survey.mute_after: give [seconds]"),
        ({"window": [0, 0.3], "physics": "acoustic"}, "method.mute_before"),
        (
            {"window": [0, 0.3], "data": "spectra.npy", **TABLES},
            "survey.window is for shot records",
        ),
        (
            {"data": "traces.npy", "frequencies": None, "band": [10, 20], **TABLES},
            "give survey.sample_interval",
        ),
        (
            {"data": "traces.npy", "sample_interval": 0.002},
            "survey.sources must give their positions",
        ),
    ],
)
def test_bad_preparation_is_refused(tmp_path, keys, complaint):
    write_folder(tmp_path / "shots", CLEAN)
    np.save(tmp_path / "spectra.npy", EXPECTED)
    np.save(tmp_path / "traces.npy", CLEAN)
    assert complaint in refusal("check", write_job(tmp_path, **keys))


def test_each_stage_has_its_own_damping(load, tmp_path):
    write_folder(tmp_path / "shots", CLEAN)
    stages = [{"damping": 20}, {"damping": 5, "frequencies": [25]}, {}]
    result = load("--set", f"stages={json.dumps(stages)}", *sets(min_offset=4))
    survey = result.spec["survey"]
    assert survey["frequencies"] == [15, 25, 15, 25, 25] and survey["damping"] == [0, 0, 20, 20, 5]
    expected = spectra(CLEAN, survey["frequencies"], survey["damping"])
    assert relative_error(result.arrays["observed"], expected) < 1e-12
    # The model is the true one, so each stage fits only if it is solved at its own damping.
    far = abs(SOURCES[:, None] - RECEIVERS) >= 4
    for record, rows in zip(result.history, ([2, 3], [4], [0, 1])):
        assert 0 < record["data_misfit"] < 0.02 * np.linalg.norm(expected[rows] * far)


def test_the_band_is_where_the_signal_is_coherent(load, tmp_path):
    hum = np.random.default_rng(3).normal(size=(8, 24, 2)) @ [
        np.sin(700 * TIMES),
        np.cos(700 * TIMES),
    ]
    write_folder(tmp_path / "shots", CLEAN + 0.2 * abs(CLEAN).max() * hum * np.hanning(len(TIMES)))
    result = load(
        "--set", "grid={shape: [17, 57], spacing: [1, 1], origin: [-8, -4]}", frequencies=None
    )
    low, *_, high = result.spec["survey"]["frequencies"]
    assert (
        4 < low < 11 and 33 < high < 50 and "the job has no band" in result.status["warnings"][-1]
    )
    coarse = load(
        "--set", "grid={shape: [7, 20], spacing: [3, 3], origin: [-9, -4]}", frequencies=None
    )
    assert coarse.spec["survey"]["frequencies"][-1] == pytest.approx(400 / 3 / 5, abs=0.05)


def test_noise_has_no_band(tmp_path):
    write_folder(tmp_path / "shots", np.random.default_rng(4).normal(size=CLEAN.shape))
    assert "survey.band" in refusal("check", write_job(tmp_path, frequencies=None))


@pytest.mark.parametrize("what", ["folder", "files", "job"])
def test_inspect_and_plot_draw_records(tmp_path, what):
    write_folder(tmp_path / "shots", CLEAN)
    named = {
        "folder": [tmp_path / "shots"],
        "files": sorted(tmp_path.glob("shots/*")),
        "job": [write_job(tmp_path)],
    }[what]
    assert "8, at x = 1 to 43 m" in cli("inspect", *named, "--out", tmp_path / "out").stdout
    cli("plot", *named, "--out", tmp_path / "plot.html")
    for page in (tmp_path / "out" / "records.html", tmp_path / "plot.html"):
        for words in (
            "Geometry",
            "24 places of receivers",
            "strong and coherent from",
            "Source 1, in 1.dat",
            "phase speed",
        ):
            assert words in page.read_text()
