"""SEG-2 files, as seismographs write them and as they get damaged."""
import re

import numpy as np
import pytest

from harness import cli, refusal, relative_error
from records import INTERVAL, RECEIVERS, SAMPLES, TIMES, seg2, spectra

COUNTS = np.random.default_rng(1).integers(-30_000, 30_000, (5, SAMPLES)).astype(float)


def plain(i, **more):
    return {
        "SAMPLE_INTERVAL": INTERVAL,
        "SOURCE_LOCATION": -3,
        "RECEIVER_LOCATION": RECEIVERS[i],
        **more,
    }


def transformed(tmp_path, content, *arguments):
    (tmp_path / "shot.dat").write_bytes(content)
    shown = cli(
        "inspect", tmp_path / "shot.dat", "--frequencies", 20, "--out", tmp_path, *arguments
    ).stdout
    return np.load(tmp_path / "data.npy")[0, 0], shown


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "code, factor", [(1, 1), (2, 2**15), (3, 1), (3, 2**11), (4, 0.5), (5, 1e-9)]
)
def test_every_sample_format(tmp_path, code, factor, order):
    data, _ = transformed(tmp_path, seg2(factor * COUNTS, plain, code, order))
    assert relative_error(data, spectra(factor * COUNTS, [20])[0]) < 1e-12


@pytest.mark.parametrize("name", ["shot", "shot.SG2", "shot.sgy"])
def test_the_ending_does_not_matter(tmp_path, name):
    (tmp_path / name).write_bytes(seg2(COUNTS, plain))
    assert re.search("format +seg2", cli("inspect", tmp_path / name).stdout)


def test_packed_samples_need_not_fill_their_last_group(tmp_path):
    data, _ = transformed(tmp_path, seg2(COUNTS[:, :-3], plain, 3))
    assert relative_error(data, spectra(COUNTS * (TIMES < TIMES[-3]), [20])[0]) < 1e-12


def test_keywords_scale_turn_delay_and_place_the_traces(tmp_path):
    def keywords(i):
        own = plain(i, DESCALING_FACTOR=f"{i + 1},5E-3", POLARITY=-1 if i == 2 else 1, DELAY=-0.01)
        return {
            **own,
            "RECEIVER_LOCATION": f"{10 * i} 0 {100 + i}",
            "RECEIVER": "SV_HORIZONTAL_GEOPHONE 1",
        }

    data, shown = transformed(tmp_path, seg2(COUNTS, keywords, UNITS="FEET"))
    gains = (np.arange(5) + 1.5) * 1e-3 * [1, 1, -1, 1, 1]
    assert relative_error(data, gains * spectra(COUNTS, [20])[0] * np.exp(-0.4j * np.pi)) < 1e-12
    receivers = np.loadtxt(tmp_path / "receivers.csv", delimiter=",", skiprows=1)
    assert receivers == pytest.approx(0.3048 * np.array([[-100 - i, 10 * i] for i in range(5)]))
    assert re.search(r"components +x", shown) and "POLARITY of -1" in shown


def test_a_positive_delay_is_believed_and_doubted(tmp_path):
    content = seg2(COUNTS, lambda i: plain(i, DELAY=0.01))
    data, shown = transformed(tmp_path, content)
    assert "set read.delay to -0.01" in shown
    early, shown = transformed(tmp_path, content, "--set", "read.delay=-0.01")
    assert "read.delay" not in shown and data == pytest.approx(early * np.exp(0.8j * np.pi))


def test_traces_that_are_not_seismic_are_left_out(tmp_path):
    kinds = ["SEISMIC_DATA", "DEAD", "SEISMIC_DATA", "UPHOLE", "SEISMIC_DATA"]
    data, shown = transformed(tmp_path, seg2(COUNTS, lambda i: plain(i, TRACE_TYPE=kinds[i])))
    assert data == pytest.approx(spectra(COUNTS[::2], [20])[0]) and "2 traces are marked" in shown


@pytest.mark.parametrize("kept", [6, 40, 70, 1000, -2000, -1])
def test_a_truncated_file_is_refused_by_name(tmp_path, kept):
    (tmp_path / "17.dat").write_bytes(seg2(COUNTS, plain)[:kept])
    assert re.search(r"17\.dat is (cut short|damaged)", refusal("inspect", tmp_path / "17.dat"))


@pytest.mark.parametrize(
    "keywords, complaint",
    [
        (
            lambda i: plain(i, SAMPLE_INTERVAL=0.002 if i else 0.001),
            "trace 2 has 256 samples at 0.002 s",
        ),
        (
            lambda i: plain(i, SOURCE_LOCATION="north"),
            "SOURCE_LOCATION 'north', which is no number",
        ),
        (lambda i: {"RECEIVER_LOCATION": i}, "set read.sample_interval"),
    ],
)
def test_bad_keywords_are_refused(tmp_path, keywords, complaint):
    (tmp_path / "a.seg2").write_bytes(seg2(COUNTS, keywords))
    message = refusal("inspect", tmp_path / "a.seg2", "--frequencies", 20)
    assert "a.seg2" in message and complaint in message


def figures_of(path):
    return dict(re.findall(r"^(.{16}) (.*)$", cli("inspect", path).stdout, re.M))


def test_files_of_real_instruments(cases):
    packed, geode = (
        {
            label.strip(): value
            for label, value in figures_of(cases.parent / "files/segy" / name).items()
        }
        for name in ("packed.seg2", "geode.dat")
    )
    assert packed["samples"] == "2048" and float(packed["sum"]) == pytest.approx(-9.40975, abs=1e-5)
    assert packed["range"].startswith("-465.672")
    assert [geode[key] for key in ("traces", "samples", "sample interval", "delay")] == [
        "24",
        "1500",
        "1 ms",
        "-500 ms",
    ]
    assert geode["raw sum"].startswith("-61602.595") and "x = -5 m" in geode["sources"]
