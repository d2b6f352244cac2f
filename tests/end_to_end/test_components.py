"""Shot records in several files and components, and their damping."""
import json

import numpy as np
import pytest

from harness import refusal, relative_error, summary
from segy_bytes import segy

CODES = {"pressure": 11, "z": 12, "y": 13, "x": 14, "radial": 17, None: 1}
SOURCES = [30, 90, 150]
RECEIVERS = [20, 60, 100, 140, 180]
TIMES = 0.004 * np.arange(240)
FREQUENCIES = [8, 12]
PULSE = np.exp(-(((TIMES - 0.2) / 0.02) ** 2))
RINGING = PULSE + 0.1 * np.sin(2 * np.pi * 8.3 * TIMES) * (TIMES > 0.2)


def size(component, shot, receiver):
    """Tells every trace from the others."""
    return 100 * CODES[component] + 10 * shot + receiver


def write(
    path,
    components,
    shots=range(3),
    trace=PULSE,
    shift=0,
    has_codes=True,
    has_positions=True,
    **fields,
):
    keys = [(c, s, r) for s in shots for r in range(5) for c in components]
    headers = [
        {
            "record": 1 if len(shots) == 1 else s + 1,
            "channel": i % (5 * len(components)) + 1,
            "code": CODES[c if has_codes else None],
            **fields,
            **(
                {"sx": SOURCES[s], "gx": RECEIVERS[r] + shift, "depth": 10, "elevation": -60}
                if has_positions
                else {}
            ),
        }
        for i, (c, s, r) in enumerate(keys)
    ]
    path.write_bytes(segy([size(*key) * trace for key in keys], headers, interval=4000))


def spectra(components, shots=range(3), trace=PULSE, damping=(0, 0), delay=0):
    sizes = [[size(c, s, r) for c in components for r in range(5)] for s in shots]
    rates = 2j * np.pi * np.array(FREQUENCIES) - damping
    return np.multiply.outer(0.004 * np.exp(np.outer(rates, TIMES + delay)) @ trace, sizes)


def job_file(directory, data, physics="elastic", **survey):
    speeds = {"vp": 2000, "vs": 1000} if physics == "elastic" else {"vp": 2000}
    job = {
        "grid": {"shape": [11, 21], "spacing": [10, 10]},
        "physics": {physics: {}},
        "model": {
            "parameters": {n: {"initial": {"value": v, "unit": "m/s"}} for n, v in speeds.items()}
        },
        "survey": {"data": data, "frequencies": FREQUENCIES, **survey},
        "method": {"max_iterations": 0, "formulation": "reduced"},
    }
    (directory / "job.yaml").write_text(json.dumps(job))
    return directory / "job.yaml"


@pytest.fixture
def load(shared_server, client, tmp_path):
    """The data that reach the server, and the survey's keys there."""

    def observed(data, *arguments, **keys):
        job = client.job(shared_server.submit(job_file(tmp_path, data, **keys), *arguments))
        result = job.result(["observed"])
        return result.arrays["observed"], result.spec["survey"]

    return observed


def test_one_file_with_four_components(load, tmp_path):
    write(tmp_path / "all.sgy", ["pressure", "x", "y", "z"])
    assert "no component y" in refusal("check", job_file(tmp_path, "all.sgy"))
    data, survey = load("all.sgy", components=["x", "pressure"])
    assert relative_error(data, spectra(["x", "pressure"])) < 1e-6
    data, survey = load({"file": "all.sgy", "read": {"component": "z"}})
    assert relative_error(data, spectra(["z"])) < 1e-6 and survey["components"] == ["z"]
    data, survey = load({"file": "all.sgy", "read": {"component": "pressure"}}, physics="helmholtz")
    assert relative_error(data, spectra(["pressure"])) < 1e-6


def test_a_file_for_each_component_at_its_own_positions(load, tmp_path):
    for shift, name in enumerate(["pressure", "x", "z"]):
        write(tmp_path / f"cable_{name}.sgy", [name], shift=shift)
    data, survey = load("cable_*.sgy")
    assert relative_error(data, spectra(["z", "x", "pressure"])) < 1e-6
    assert survey["receiver_components"] == 5 * ["z"] + 5 * ["x"] + 5 * ["pressure"]
    assert survey["receivers"]["values"][1::10] == [22, 21, 20]


def test_a_baseline_finds_the_channels_of_the_data(load, tmp_path):
    for shift, name in enumerate("xz"):
        write(tmp_path / f"{name}.sgy", [name], shift=shift)
    keys = {"baseline": {"value": 2100, "unit": "m/s"}, "baseline_data": ["z.sgy", "x.sgy"]}
    assert relative_error(load(["x.sgy", "z.sgy"], **keys)[0], spectra(["z", "x"])) < 1e-6


def test_a_radial_trace_is_never_taken_for_the_vertical(load, tmp_path):
    write(tmp_path / "turned.sgy", ["z", "radial"])
    assert relative_error(load("turned.sgy", components=["z"])[0], spectra(["z"])) < 1e-6
    assert (
        relative_error(load({"file": "turned.sgy", "read": {"component": "z"}})[0], spectra(["z"]))
        < 1e-6
    )


def test_shots_without_positions_need_all_their_components(tmp_path):
    for name, shot in (("z", 0), ("z", 1), ("z", 2), ("x", 0), ("x", 2)):
        write(tmp_path / f"{name}{shot}.sgy", [name], [shot], has_positions=False)
    assert "only 2 of the 3 have the component x" in refusal("check", job_file(tmp_path, "*.sgy"))


def test_noise_is_not_taken_for_ringing(load, tmp_path):
    noise = np.random.default_rng(0).normal(size=(200, len(TIMES)))
    headers = [
        {"record": i // 20, "sx": 9 + i // 20, "gx": 10 * (i % 20), "code": 12} for i in range(200)
    ]
    loud_end = np.outer(np.arange(200) == 7, 30 * (TIMES > 0.5))
    for levels in (0.3, loud_end):
        (tmp_path / "noisy.sgy").write_bytes(segy(PULSE + levels * noise, headers, interval=4000))
        assert load("noisy.sgy")[1]["damping"] == []


def test_a_list_says_what_files_without_codes_record(load, tmp_path):
    for name in "zx":
        write(tmp_path / f"{name}.sgy", [name], has_codes=False)
    data, survey = load([{"file": f"{name}.sgy", "read": {"component": name}} for name in "xz"])
    assert relative_error(data, spectra(["z", "x"])) < 1e-6 and survey["components"] == ["z", "x"]


def test_each_component_of_one_file_takes_its_own_gain(load, tmp_path):
    write(tmp_path / "all.sgy", ["z", "x"])
    reads = [{"component": "z", "gain": -1}, {"component": "x"}]
    data, _ = load([{"file": "all.sgy", "read": read} for read in reads])
    assert relative_error(data, spectra(["z", "x"]) * np.repeat([-1, 1], 5)) < 1e-6


@pytest.mark.parametrize("has_positions", [True, False])
@pytest.mark.parametrize("data", ["shots [a]/*.sgy", "list", "override"])
def test_a_file_for_each_shot_in_natural_order(load, tmp_path, data, has_positions):
    """All are record 1, as when a seismograph writes them."""
    folder = tmp_path / "shots [a]"
    folder.mkdir()
    for shot, name in enumerate(["2", "9", "10"]):
        write(folder / f"{name}.sgy", ["z", "x"], [shot], has_positions=has_positions)
    tables = {"sources": [[10, x] for x in SOURCES], "receivers": [[60, x] for x in RECEIVERS]}
    names = [f"shots [a]/{name}.sgy" for name in ("2", "9", "10")]
    arguments = ["--set", "survey.data=" + json.dumps(names)] if data == "override" else []
    given = {"list": names, "override": "missing.sgy"}.get(data, "shots*/*.sgy")
    observed, _ = load(given, *arguments, **({} if has_positions else tables))
    assert relative_error(observed, spectra(["z", "x"])) < 1e-6


def test_an_array_takes_its_component_from_read(load, tmp_path):
    np.save(tmp_path / "data.npy", spectra(["x"]))
    tables = {"sources": [[10, x] for x in SOURCES], "receivers": [[60, x] for x in RECEIVERS]}
    assert load({"file": "data.npy", "read": {"component": "x"}}, **tables)[1]["components"] == [
        "x"
    ]


def test_simulate_says_what_each_channel_is(shared_server, tmp_path):
    for shift, name in enumerate(["pressure", "z"]):
        write(tmp_path / f"{name}.sgy", [name], shift=shift)
    shared_server.cli("simulate", job_file(tmp_path, "*.sgy"), "--out", tmp_path)
    rows = (tmp_path / "channels.csv").read_text().splitlines()
    assert [rows[i] for i in (0, 1, 6)] == ["z,x,component", "60,21,z", "60,20,pressure"]
    data = np.load(tmp_path / "data.npy")
    assert data.shape == (2, 3, 10) and abs(data[..., 5:]).min() > 1e4 * abs(data[..., :5]).max()
    assert summary(tmp_path)["job"]["survey"]["receiver_components"][4:6] == ["z", "pressure"]


@pytest.mark.parametrize(
    "data, keys, message",
    [
        ("plain.sgy", {}, "does not say what all its traces record; set read.component"),
        (["both.sgy", "plain.sgy"], {"components": ["z"]}, "does not say what all its traces"),
        ("nothing*.sgy", {}, "survey.data: no file matches"),
        (["both.sgy", "b*.sgy"], {}, "both.sgy is listed twice"),
        (["both.sgy", "job.yaml"], {}, "job.yaml has no rows of numbers"),
        (["both.sgy", "gone.sgy"], {}, "gone.sgy"),
        ([{"file": "both.sgy", "unit": "m"}], {}, "each entry of a list of files has a `file`"),
        (
            "both.sgy",
            {"components": ["pressure"]},
            "survey.components has pressure, and the traces",
        ),
        (
            {"file": "both.sgy", "read": {"component": "y"}},
            {},
            "read.component is y, and the traces",
        ),
        (
            "both.sgy",
            {"physics": "helmholtz"},
            "has the components z, x, and this physics has only",
        ),
        (
            {"file": "plain.sgy", "read": {"component": "x"}},
            {"physics": "helmholtz"},
            "use physics.elastic",
        ),
        (
            "plain.sgy",
            {"physics": "helmholtz", "components": ["z"]},
            "survey.components: has no meaning",
        ),
    ],
)
def test_refusals(tmp_path, data, keys, message):
    write(tmp_path / "plain.sgy", [None])
    write(tmp_path / "both.sgy", ["z", "x"])
    assert message in refusal("check", job_file(tmp_path, data, **keys))


@pytest.mark.parametrize("physics", ["elastic", "helmholtz"])
def test_ringing_records_are_damped_until_their_end_is_immaterial(load, tmp_path, physics):
    write(tmp_path / "quiet.sgy", ["pressure"])
    assert load("quiet.sgy", physics=physics)[1]["damping"] == []
    write(tmp_path / "ringing.sgy", ["pressure"], trace=RINGING)
    data, survey = load("ringing.sgy", physics=physics)
    damping = np.array(survey["damping"])
    assert relative_error(data, spectra(["pressure"], trace=RINGING, damping=damping)) < 1e-6
    tapered = RINGING * np.cos(np.pi / 2 * np.clip(TIMES / 0.08 - 11, 0, 1)) ** 2

    def change(rates):
        return relative_error(*(spectra(["z"], trace=t, damping=rates) for t in (tapered, RINGING)))

    assert change(damping) < 0.03 and change(0 * damping) > 0.04


def test_given_damping_counts_from_the_shot(load, tmp_path):
    write(tmp_path / "late.sgy", ["z"], trace=RINGING, delay=100)
    data, _ = load("late.sgy", damping=3)
    assert relative_error(data, spectra(["z"], trace=RINGING, damping=3, delay=0.1)) < 1e-6
    assert (
        relative_error(load("late.sgy", damping=0)[0], spectra(["z"], trace=RINGING, delay=0.1))
        < 1e-6
    )
