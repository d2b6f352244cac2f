"""A model's axes and grid, as its file shows them."""
import numpy as np
import pytest

from harness import cli, small_spec, start_cli, summary
from segy_bytes import segy


def raw_models(shape):
    random = np.random.default_rng(shape[0])
    z, x = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    body = 400 * np.exp(-40 * ((z - 0.5) ** 2 + (x - 0.4) ** 2))
    return {
        "gradient": 1500 + 2000 * z,
        "water": np.maximum(1500, 1000 + 3000 * z),
        "layers": 1500 + 400 * np.floor(3.3 * z),
        "dipping": 1500 + 400 * np.floor(4 * z + x),
        "gradient and body": 1500 + 2000 * z + body,
        "body": 2000 + body,
        "rough gradient": 1500 + 2000 * z + random.normal(size=shape),
    }


@pytest.mark.parametrize("shape", [(174, 500), (31, 101), (100, 300), (201, 801), (90, 40)])
@pytest.mark.parametrize("order", "CF")
def test_a_raw_model_is_read_right_or_refused(tmp_path, shape, order):
    refused = []
    for name, model in raw_models(shape).items():
        (tmp_path / "a.bin").write_bytes(model.astype("f4").tobytes(order))
        keys = ["--set", f"shape={list(shape)}", "--out", tmp_path]
        _, errors = start_cli("inspect", tmp_path / "a.bin", *keys).communicate()
        if "set read.fastest" in errors:
            refused.append(name)
        else:
            assert np.array_equal(np.load(tmp_path / "array.npy"), model.astype("f4")), name
    # Where one side is a multiple of the other, layers look alike both ways.
    assert len(refused) <= (1 if shape[1] % shape[0] else 5), refused


def test_a_raw_volume_with_z_fastest(tmp_path):
    volume = 1.0 + np.arange(60).reshape(3, 4, 5)
    (tmp_path / "a.bin").write_bytes(volume.tobytes("F"))
    keys = ["--set", "shape=[3, 4, 5]", "--set", "read.fastest=z"]
    cli("inspect", tmp_path / "a.bin", *keys, "--out", tmp_path)
    assert np.array_equal(np.load(tmp_path / "array.npy"), volume)


@pytest.mark.parametrize("name", raw_models((21, 21)))
def test_a_square_model_with_swapped_axes_draws_a_warning(client, tmp_path, name):
    model = raw_models((21, 21))[name]
    for values, is_swapped in ((model, False), (model.T, name != "body")):
        spec = {**small_spec(), "model": {"initial": {"values": values, "unit": "m/s"}}}
        assert ("axes are swapped" in str(client.evaluate(spec).summary["warnings"])) == is_swapped
        np.save(tmp_path / "a.npy", values)
        assert ("axes are swapped" in cli("inspect", tmp_path / "a.npy").stdout) == is_swapped


MODEL = 1500.0 + 10 * np.arange(6)[:, None] + np.arange(11)


@pytest.fixture
def load(shared_server, tmp_path):
    """Runs a job for no iterations, with files that it writes first."""

    def run(model, survey, files={}, more=""):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        (tmp_path / "job.yaml").write_text(
            f"physics: {{helmholtz: {{}}}}\nmodel: {{{model}}}\nsurvey: {{{survey}}}\n"
            f"method: {{max_iterations: 0}}\n{more}"
        )
        shown = shared_server.cli("run", tmp_path / "job.yaml", "--out", tmp_path / "out").stderr
        return summary(tmp_path / "out"), shown

    return run


def one_station(z, x):
    return f"sources: [[{z}, {x}]], receivers: [[{z}, {x}]], frequencies: [5], data: 1"


def test_a_model_in_feet(load):
    headers = [{"cdp_x": 100 + 25 * i, "delay": 50} for i in range(11)]
    files = {"a.sgy": segy(MODEL.T, headers, interval=25000, units=2)}
    grid = load("initial: {file: a.sgy, unit: m/s}", one_station(20, 40), files)[0]["job"]["grid"]
    assert grid["spacing"] + grid["origin"] == pytest.approx([7.62, 7.62, 15.24, 30.48])


def test_seismic_unix_has_its_own_fields_for_a_grid(load):
    headers = [{"d1": 10, "f1": -20, "d2": 12.5, "f2": 300}] * 11
    files = {"a.su": segy(MODEL.T, headers, order="<", interval=4000)[3600:]}
    grid = load("initial: {file: a.su, unit: m/s}", one_station(0, 340), files)[0]["job"]["grid"]
    assert grid["spacing"] + grid["origin"] == [10, 12.5, -20, 300]


def test_inspect_shows_the_grid_of_a_model_but_not_of_a_shot(tmp_path):
    headers = [{"cdp_x": 100 + 25 * i} for i in range(11)]
    (tmp_path / "a.sgy").write_bytes(segy(MODEL.T, headers, interval=25000, units=2))
    assert "spacing [7.62, 7.62] m from [0, 30.48]" in cli("inspect", tmp_path / "a.sgy").stdout
    (tmp_path / "a.sgy").write_bytes(segy(np.sin(MODEL.T), headers, interval=25000, units=2))
    assert "spacing" not in cli("inspect", tmp_path / "a.sgy").stdout


def on_the_map(bearing, x, east, north):
    angle = np.radians(bearing)
    place = np.array([451_200, 6_780_000]) + x * np.array([np.sin(angle), np.cos(angle)])
    return {"scalar": -100, east: round(100 * place[0]), north: round(100 * place[1])}


def mapped_model(bearing, columns=range(11)):
    headers = [on_the_map(bearing, 10 * i, "cdp_x", "cdp_y") for i in columns]
    return segy(MODEL.T[list(columns)], headers, interval=10000)


def mapped_shots(bearing):
    source = on_the_map(bearing, 30, "sx", "sy")
    headers = [{**source, **on_the_map(bearing, x, "gx", "gy")} for x in (50, 70)]
    return segy([[1, 2, 0]] * 2, headers)


def receivers_from_the_first_trace(result):
    job = result["job"]
    return np.array(job["survey"]["receivers"]["values"][1::2]) - job["grid"]["origin"][1]


@pytest.mark.parametrize("bearing", [0, 53, 90, 140, 180, 233, 270, 300])
@pytest.mark.parametrize("grid", ["", "grid: {shape: [6, 11], spacing: [10, 10]}"])
def test_shots_are_placed_along_a_model_on_the_map(load, bearing, grid):
    files = {
        "a.sgy": mapped_model(bearing),
        "reversed.sgy": mapped_model(bearing, range(10, -1, -1)),
        "shots.sgy": mapped_shots(bearing),
    }
    models = "initial: {file: a.sgy, unit: m/s}, reference: {file: reversed.sgy, unit: m/s}"
    result, _ = load(models, "data: shots.sgy, frequencies: [5]", files, grid)
    assert receivers_from_the_first_trace(result) == pytest.approx([50, 70], abs=0.02)
    assert result["model_error"] < 1e-5


def test_shots_on_another_line_draw_a_warning(load):
    files = {"a.sgy": mapped_model(10), "shots.sgy": mapped_shots(70)}
    _, shown = load("initial: {file: a.sgy, unit: m/s}", "data: shots.sgy, frequencies: [5]", files)
    assert "do not lie on the model's line" in shown


@pytest.mark.parametrize(
    "spacing, origin",
    [
        ([37.5, 37.5], [0, 0]),
        ([0.0005, 0.0005], [-0.00125, 0.00025]),
        ([0.00025, 0.00003], [0, 0]),
        ([10, 10], [-12.5, 451_200.125]),
        ([100, 1], [40_000, -5]),
        ([0.1, 50], [0, 0]),
        ([1e-5 / 3, 2e-5 / 3], [-1e-5 / 7, -1e-5 / 7]),
    ],
    ids=str,
)
def test_a_written_model_reads_back_as_it_was(load, tmp_path, spacing, origin):
    np.save(tmp_path / "a.npy", MODEL)
    survey = one_station(*np.add(origin, spacing))
    grid = f"grid: {dict(spacing=spacing, origin=origin)}"
    first, _ = load("initial: {file: a.npy, unit: m/s}", survey, {}, grid)
    files = {"a.sgy": (tmp_path / "out/model.sgy").read_bytes()}
    again, _ = load("initial: {file: a.sgy, unit: m/s}", survey, files)
    assert again["job"]["grid"] == first["job"]["grid"]
    assert np.array_equal(np.load(tmp_path / "out/model.npy"), MODEL)


def test_a_written_model_keeps_its_place_on_the_map(load, tmp_path):
    job = "initial: {file: a.sgy, unit: m/s}", "data: shots.sgy, frequencies: [5]"
    load(*job, {"a.sgy": mapped_model(233), "shots.sgy": mapped_shots(233)})
    again, _ = load(*job, {"a.sgy": (tmp_path / "out/model.sgy").read_bytes()})
    assert receivers_from_the_first_trace(again) == pytest.approx([50, 70], abs=0.02)


def test_written_shots_read_back_as_they_were(tmp_path):
    stations = "sources: [[0.00105, 0.00033]], receivers: [[0.00125, 0.00201], [0.002, 0.002]]"
    (tmp_path / "job.yaml").write_text(
        "grid: {shape: [12, 12], spacing: [0.00025, 0.00025]}\nphysics: {acoustic: {}}\n"
        "model: {initial: {value: 1500, unit: m/s}}\n"
        f"survey: {{{stations}, sample_interval: 6.25e-8, samples: 90, delay: 2.0e-7, "
        "peak_frequency: 6.0e5}"
    )
    cli("simulate", tmp_path / "job.yaml", "--out", tmp_path)
    from_file = ["--set", "survey={data: data.sgy, peak_frequency: 6.0e5}"]
    cli("evaluate", tmp_path / "job.yaml", *from_file, "--out", tmp_path)
    assert summary(tmp_path)["data_misfit"] < 1e-6 * np.linalg.norm(np.load(tmp_path / "data.npy"))
