"""Elastic waves at the default mesh, against exact answers."""
import numpy as np
import pytest
from scipy.special import hankel1

from elastic import (
    WATER,
    elastic_spec,
    green_tensor,
    layered,
    love_speed,
    phase_speed,
    rayleigh_speed,
    sea_bed_records,
)
from harness import relative_error

HERTZ = 10
OMEGA = 2 * np.pi * HERTZ
POISSON_RATIOS = [0.25, 0.45]


def solid(poisson, vs=1000):
    return {"vp": vs * np.sqrt((2 - 2 * poisson) / (1 - 2 * poisson)), "vs": vs, "density": 2200}


def full_space(client, model, components, survey={}, **keys):
    """Records on arcs from one to six shear wavelengths away, and their offsets."""
    source = np.array([143.0, 171.0])
    angles = np.linspace(-0.1, np.pi / 2 + 0.1, 15)
    arcs = np.outer([100, 200, 400, 600], np.exp(1j * angles)).ravel()
    offsets = np.column_stack([arcs.real, arcs.imag])
    stations = {"sources": [source], "receivers": source + offsets, "components": components}
    spec = elastic_spec([41, 43], 20, model, {**stations, "frequencies": [HERTZ], **survey}, **keys)
    return client.simulate(spec).reshape(len(components), -1), offsets


def worst_arc(actual, expected):
    arcs = zip(np.split(actual, 4, axis=-1), np.split(expected, 4, axis=-1))
    error = max(relative_error(*pair) for pair in arcs)
    print(f"worst arc {error:.4f}")
    return error


@pytest.mark.parametrize("poisson", POISSON_RATIOS)
@pytest.mark.parametrize("axis", [0, 1])
def test_green_tensor(client, poisson, axis):
    u, offsets = full_space(client, solid(poisson), ["z", "x"], source="force_" + "zx"[axis])
    assert worst_arc(u, green_tensor(offsets, OMEGA, **solid(poisson))[axis]) < 0.02


@pytest.mark.parametrize("motion, power", [("velocity", 1), ("acceleration", 2)])
def test_loss_damping_and_motion(client, motion, power):
    rock, omega = solid(0.25), OMEGA + 3j
    u, offsets = full_space(
        client,
        {**rock, "quality": 20},
        ["z", "x"],
        {"damping": [3]},
        source="force_z",
        motion=motion,
    )
    lossy = {**rock, **{name: rock[name] * (1 - 0.5j / 20) for name in ("vp", "vs")}}
    assert worst_arc(u, (-1j * omega) ** power * green_tensor(offsets, omega, **lossy)[0]) < 0.02


@pytest.mark.parametrize("poisson", POISSON_RATIOS)
def test_an_explosion_sends_out_p_waves_alone(client, poisson):
    rock = solid(poisson)
    u, offsets = full_space(client, rock, ["z", "x", "pressure"], source="explosion")
    r, k, modulus = np.hypot(*offsets.T), OMEGA / rock["vp"], rock["density"] * rock["vp"] ** 2
    assert worst_arc(u[:2], 0.25j * k * hankel1(1, k * r) * offsets.T / r / modulus) < 0.02
    bulk = modulus - 4 / 3 * rock["density"] * rock["vs"] ** 2
    assert worst_arc(u[2], -0.25j * k**2 * hankel1(0, k * r) * bulk / modulus) < 0.02


def test_sh_waves_need_no_vp(client):
    u, offsets = full_space(client, {"vs": 1000, "density": 2200}, ["y"], source="force_y")
    exact = 0.25j * hankel1(0, OMEGA / 1000 * np.hypot(*offsets.T)) / (2200 * 1000**2)
    assert worst_arc(u[0], exact) < 0.02


def speed_error(client, spec, distances, exact):
    hertz = spec["survey"]["frequencies"][0]
    error = (
        phase_speed(client.simulate(spec).ravel(), distances, 2 * np.pi * hertz, exact) / exact - 1
    )
    print(f"speed error {error:.4f}")
    return abs(error)


@pytest.mark.parametrize("poisson", POISSON_RATIOS)
@pytest.mark.parametrize("degrees, has_topography", [(0, False), (20, True), (-20, False)])
def test_rayleigh_speed(client, poisson, degrees, has_topography):
    """Without survey.topography, the ground follows the stations."""
    rock, angle = solid(poisson), np.radians(degrees)

    def along(distances):
        return np.outer(distances, [np.sin(angle), np.cos(angle)]) + [800 * (degrees < 0), 0]

    distances = np.arange(400.0, 2100, 10)
    survey = {"sources": along([50]), "receivers": along(distances), "components": ["z"]}
    if has_topography:
        survey["topography"] = along([0, 3000])
    survey["frequencies"] = [HERTZ]
    shape = [56 if degrees else 21, 108]
    spec = elastic_spec(shape, 20, rock, survey, source="force_z", free_surface=True)
    assert speed_error(client, spec, distances, rayleigh_speed(rock["vp"], rock["vs"])) < 0.005


@pytest.mark.parametrize("rock", [solid(0.25), solid(0.48, 400), solid(0.25, 1500)])
def test_scholte_speed(client, rock):
    spacing = rock["vs"] / 50
    x = spacing * np.arange(40.0, 160)
    bed = 20.5 * spacing
    receivers = [[bed, place] for place in x]
    survey = {"sources": [[bed, spacing]], "receivers": receivers, "components": ["z"]}
    model = layered([41, 161], 21, WATER, rock)
    spec = elastic_spec(
        [41, 161], spacing, model, {**survey, "frequencies": [HERTZ]}, source="force_z"
    )
    exact = rayleigh_speed(rock["vp"], rock["vs"], WATER["vp"], WATER["density"] / rock["density"])
    assert speed_error(client, spec, x, exact) < 0.01


@pytest.mark.parametrize("hertz", [5, 8, 12, 20, 40])
def test_love_dispersion(client, hertz):
    layer, under = {"vs": 200, "density": 1800}, {"vs": 450, "density": 2100}
    x = np.linspace(0.25, 1, 600) * 15_000 / hertz
    shape = [61, 15_000 // hertz + 2]
    survey = {"sources": [[0, 2]], "receivers": [[0, place] for place in x], "frequencies": [hertz]}
    spec = elastic_spec(
        shape, 1, layered(shape, 11, layer, under), survey, source="force_y", free_surface=True
    )
    assert speed_error(client, spec, x, love_speed(2 * np.pi * hertz, 10.5, layer, under)) < 0.01


@pytest.mark.parametrize("hertz", [1.5, 6])
def test_records_on_the_sea_bed(client, hertz):
    rock, x = solid(0.3, 1100), np.arange(-2000.0, 2001, 80)
    survey = {
        "sources": [[20, 2513]],
        "receivers": [[430, 2513 + offset] for offset in x],
        "components": ["pressure", "z", "x"],
        "frequencies": [hertz],
        "damping": [0.7],
    }
    spec = elastic_spec(
        [80, 250], 20, layered([80, 250], 22, WATER, rock), survey, free_surface=True
    )
    exact = sea_bed_records(x, 2 * np.pi * hertz + 0.7j, 20, 430, rock)
    errors = [relative_error(*pair) for pair in zip(client.simulate(spec).reshape(3, -1), exact)]
    print(errors)
    assert max(errors) < 0.02


def test_sh_waves_take_the_sea_bed_for_a_free_surface(client):
    rock, x = solid(0.25), np.arange(300.0, 780, 20)
    survey = {
        "sources": [[190, 100]],
        "receivers": [[190, place] for place in x],
        "frequencies": [HERTZ],
    }
    spec = elastic_spec([30, 41], 20, layered([30, 41], 10, WATER, rock), survey, source="force_y")
    exact = 0.5j * hankel1(0, OMEGA / 1000 * (x - 100)) / (2200 * 1000**2)
    assert relative_error(client.simulate(spec).ravel(), exact) < 0.02


def test_reciprocity_across_a_shore(client):
    """A force at A seen at B is a force at B seen at A, and an explosion stands for a pressure."""
    random = np.random.default_rng(0)
    shape = [30, 60]
    rock = {name: value * random.uniform(0.9, 1.1, shape) for name, value in solid(0.3).items()}
    model = layered(shape, np.arange(12, -12, -0.4), WATER, rock)
    sea, land, deep = [70, 130], [0, 1000], [410, 570]

    def record(source, place, component, receiver):
        survey = {"sources": [place], "receivers": [receiver], "components": [component]}
        survey["frequencies"] = [HERTZ]
        return client.simulate(
            elastic_spec(shape, 20, model, survey, source=source, free_surface=True)
        ).item()

    assert record("force_z", land, "x", deep) == pytest.approx(
        record("force_x", deep, "z", land), 1e-8, 0
    )
    bulk = WATER["density"] * WATER["vp"] ** 2
    assert record("force_x", land, "pressure", sea) == pytest.approx(
        -bulk * record("explosion", sea, "x", land), 1e-8, 0
    )


def test_motion_in_water_is_the_gradient_of_its_pressure(client):
    shape, step = [30, 60], 0.5
    places = np.array([[150, 700], [150 + step, 700], [150, 700 + step]])
    survey = {"sources": [[60, 200]], "receivers": places, "components": ["pressure", "z", "x"]}
    spec = elastic_spec(
        shape, 20, layered(shape, 15, WATER, solid(0.25)), {**survey, "frequencies": [HERTZ]}
    )
    p, z, x = client.simulate(spec).reshape(3, 3)
    gradient = (p[1:] - p[0]) / step
    assert relative_error(np.array([z[0], x[0]]), gradient / (1000 * OMEGA**2)) < 0.03
