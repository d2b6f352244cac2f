"""Models that are given by depth, and jobs that leave their grid and their start to the data."""
import numpy as np
import pytest

import pdeinv
from harness import relative_error

NO_STEPS = {"max_iterations": 0, "formulation": "reduced"}


def layers(*values, depths=(0, 2.6, 3.4, 14)):
    return {"depths": depths, "values": values, "unit": "m/s"}


def on_ground(xs, ground):
    return np.column_stack([ground(xs), xs])


def level(x):
    return 0 * x


def slope(x):
    return -100 - 0.06 * x


def line(physics, ground=level, **survey):
    """A job over two layers. Its stations stand on the ground, or 1 m under it for scalar waves."""
    vs = layers(160, 160, 340, 400)
    speeds = {"vp": vs} if "helmholtz" in physics else {"vp": layers(320, 320, 680, 800), "vs": vs}
    depth = [1 if "helmholtz" in physics else 0, 0]
    return {
        "grid": {
            "shape": [56, 161],
            "spacing": [0.35, 0.35],
            "origin": [ground(np.array(50.0)), -5],
        },
        "physics": physics,
        "model": {"parameters": {name: {"initial": values} for name, values in speeds.items()}},
        "survey": {
            "sources": on_ground(np.arange(0.7, 46, 9), ground) + depth,
            "receivers": on_ground(np.arange(0, 46, 1.5), ground) + depth,
            "frequencies": [14, 18, 23, 29, 37],
            **survey,
        },
    }


def between_wells(depths):
    return {
        "grid": {"shape": [43, 31], "spacing": [5, 5]},
        "physics": {"helmholtz": {}},
        "model": {"initial": layers(1800, 2300, depths=[0, 210])},
        "survey": {
            "sources": np.column_stack([depths[::3], 0 * depths[::3] + 10]),
            "receivers": np.column_stack([depths, 0 * depths + 140]),
            "frequencies": [20, 30, 45, 60],
        },
    }


def elastic(source):
    return {"elastic": {"free_surface": True, "source": source}}


def without_model(client, truth, **keys):
    return {
        "physics": truth["physics"],
        "survey": {**truth["survey"], "data": client.simulate(truth)},
        "method": NO_STEPS,
        **keys,
    }


def column_at(result, name, x, depths, ground=level):
    grid = result.spec["grid"]
    values = result.parameters[name][:, round((x - grid["origin"][1]) / grid["spacing"][1])]
    z = grid["origin"][0] + grid["spacing"][0] * np.arange(len(values))
    return np.interp(ground(x) + np.array(depths), z, values)


def test_depths_hang_from_the_ground(client):
    spec = line(elastic("force_z"), slope, data=1.0, frequencies=[14])
    result = client.submit({**spec, "method": NO_STEPS}).result()
    for x in (2.0, 37.0):
        assert column_at(result, "vs", x, [1, 3, 8.7, 16], slope) == pytest.approx(
            [160, 250, 370, 400], abs=3
        )


@pytest.mark.parametrize(
    "truth, ground",
    [
        (line(elastic("force_z"), components=["z"], spreading="point"), level),
        (line(elastic("force_x"), slope), slope),
        (line(elastic("force_y")), level),
        (line({"helmholtz": {"free_surface": True}}), level),
    ],
    ids=["rayleigh", "both components on a slope", "love", "scalar"],
)
def test_the_start_is_the_layered_earth(client, truth, ground):
    result = client.submit(without_model(client, truth)).result()
    name = "vs" if "elastic" in truth["physics"] else "vp"
    assert column_at(result, name, 20.0, [1.2, 5], ground) == pytest.approx([160, 349], rel=0.12)
    assert result.verdict["unexplained"] < 0.35
    grid = result.spec["grid"]
    assert (
        160 / 37 / 10 < grid["spacing"][0] < 160 / 37 / 5
        and 10 < grid["shape"][0] * grid["spacing"][0] < 25
    )
    told = " ".join(result.status["warnings"])
    assert f"shape {grid['shape']}" in told and "the job has no model" in told


@pytest.mark.parametrize("quality", [12, 60])
def test_the_loss_follows_from_the_amplitudes(client, quality):
    truth = line(elastic("force_z"), components=["z"], spreading="point")
    truth["model"]["parameters"]["quality"] = {"initial": quality}
    result = client.submit(without_model(client, truth)).result()
    assert quality / 1.8 < result.parameters["quality"].mean() < 1.8 * quality
    assert result.spec["model"]["parameters"]["quality"]["hold"]


def test_the_loss_is_inverted_where_layers_explain_little(client):
    truth = line(elastic("force_z"), components=["z"], spreading="point")
    truth["model"]["parameters"]["quality"] = {"initial": 20}
    spec = without_model(client, truth, method={**NO_STEPS, "max_iterations": 2})
    spec["survey"]["data"] *= np.exp(1j * np.random.default_rng(0).normal(size=(5, 6, 31)))
    result = client.submit(spec).result()
    start = result.spec["model"]["parameters"]["quality"]["initial"]["value"]
    found = result.parameters["quality"]
    assert start / 4.01 < found.min() < 0.9 * start and 1.1 * start < found.max() < 4.01 * start
    assert f"guessed quality of {start:g}" in " ".join(result.status["warnings"])


def test_a_start_between_wells_keeps_the_grid_and_the_bounds(client):
    truth = between_wells(np.arange(10, 200, 10.0))
    model = {"bounds": {"min": 1.5, "max": 2.2, "unit": "km/s"}}
    result = client.submit(without_model(client, truth, grid=truth["grid"], model=model)).result()
    assert result.model.max() <= 2200
    assert relative_error(result.model, np.linspace(1800, 2300, 43)[:, None] + np.zeros(31)) < 0.06


def test_a_constant_start_gets_a_grid_and_a_resumed_job_keeps_it(client):
    truth = line({"helmholtz": {"free_surface": True}})
    job = client.submit(
        without_model(client, truth, model={"initial": {"value": 100, "unit": "m/s"}})
    )
    grid = job.result().spec["grid"]
    assert grid["spacing"] == [0.4, 0.4] and grid["origin"][0] == 0
    assert job.resume(1).result().spec["grid"] == grid


def test_resuming_at_other_frequencies_keeps_what_was_derived(client):
    truth = line({"helmholtz": {"free_surface": True}})
    job = client.submit(without_model(client, truth, method={**NO_STEPS, "frequencies": [14, 18]}))
    parent = job.result()
    child = job.resume(1, method={"frequencies": [23, 29]}).result()
    assert child.spec["grid"] == parent.spec["grid"]
    assert child.spec["model"]["initial"]["depths"] == parent.spec["model"]["initial"]["depths"]


def test_a_profile_hangs_from_zero_on_a_derived_grid(client):
    truth = between_wells(np.arange(80, 200, 6.0))
    result = client.submit(without_model(client, truth, model=truth["model"])).result()
    assert column_at(result, "vp", 70.0, [105]) == pytest.approx([2050])


def test_a_search_is_bounded_whatever_the_grid(client):
    truth = between_wells(np.arange(10, 200, 10.0))
    grid = {"shape": [3, 31], "spacing": [1e7, 5], "origin": [-1e7, 0]}
    with pytest.raises(pdeinv.Error, match="too deep to search"):
        client.submit(without_model(client, truth, grid=grid))


@pytest.mark.parametrize(
    "change, complaint",
    [
        (lambda spec: spec.pop("model"), "missing, and the data show no waves"),
        (lambda spec: spec.pop("grid"), "grid.shape: missing, and the data show no waves"),
        (
            lambda spec: (spec.pop("model"), spec["survey"].update(components=["pressure"])),
            "only for geophones on land",
        ),
        (
            lambda spec: spec["model"]["parameters"]["vs"].update(initial=layers(1, 2, 3)),
            "that of its depths is [4]",
        ),
        (
            lambda spec: spec["model"]["parameters"]["vs"].update(
                initial=layers(1, 2, depths=[3, 1])
            ),
            "go downwards",
        ),
        (
            lambda spec: spec["model"].update(fixed={"depths": [0], "values": [1]}),
            "model.fixed.depths",
        ),
    ],
)
def test_what_cannot_be_derived_is_refused(client, change, complaint):
    noise = np.random.default_rng(0).normal(size=(5, 6, 31, 2)) @ [1, 1j]
    spec = line(elastic("force_z"), components=["z"], data=noise)
    change(spec)
    with pytest.raises(pdeinv.Error) as refusal:
        client.submit(spec)
    assert complaint in str(refusal.value)
