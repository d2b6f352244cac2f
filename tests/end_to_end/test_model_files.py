"""A model's axes and grid, as its file shows them."""
import numpy as np
import pytest

from harness import cli, small_spec, start_cli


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
