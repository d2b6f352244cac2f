"""Helmholtz at a complex frequency, and under a free surface that is not level."""
import numpy as np
import pytest
from scipy.special import hankel1

import pdeinv
from harness import relative_error
from problems import PROBLEMS, acoustic, waves

OMEGA = 2 * np.pi * 20


def green(source, receivers, k):
    return -0.25j * hankel1(0, k * np.hypot(*(receivers - source).T))


def uniform(survey, spacing=10, speed=2000, **keys):
    return {
        "grid": {"shape": [400 // spacing + 1, 600 // spacing + 1], "spacing": [spacing] * 2},
        "physics": {"helmholtz": keys},
        "model": {"parameters": {"vp": {"initial": {"value": speed, "unit": "m/s"}}}},
        "survey": {"frequencies": [20], **survey},
    }


@pytest.mark.parametrize("keys, spacing", [({}, 10), ({"stencil": "five_point"}, 2)])
def test_damping_is_a_complex_frequency(client, keys, spacing):
    source, receivers = np.array([200, 200]), np.array([[200, 300], [250, 330], [140, 380]])
    spec = uniform({"sources": [source], "receivers": receivers, "damping": [30]}, spacing, **keys)
    assert (
        relative_error(
            client.simulate(spec).ravel(), green(source, receivers, (OMEGA + 30j) / 2000)
        )
        < 0.02
    )


def test_conduction_takes_the_complex_frequency_too(client):
    source, receivers = np.array([2, 2]), np.array([[2, 3], [2.5, 3.3], [1.4, 3.8]])
    survey = {"sources": [source], "receivers": receivers, "frequencies": [1e8], "damping": [2e8]}
    spec = uniform(survey, speed=1e8)
    spec["grid"]["spacing"] = [0.1, 0.1]
    spec["model"]["parameters"]["conductivity"] = {"initial": {"value": 0.01, "unit": "S/m"}}
    omega = 2e8 * np.pi + 2e8j
    k = np.sqrt((omega / 1e8) ** 2 + 1j * omega * 0.01 * 4e-7 * np.pi)
    assert relative_error(client.simulate(spec).ravel(), green(source, receivers, k)) < 0.02


@pytest.mark.parametrize("stencil", ["five_point", "nine_point"])
def test_derivatives_with_damping(client, stencil):
    spec = waves(client, stencil=stencil)
    spec["survey"]["damping"] = [20]
    assert all(test["passed"] for test in client.check(spec)["tests"])


@pytest.mark.parametrize("degrees", [0, 20])
def test_a_sloping_surface_mirrors_the_source(client, degrees):
    angle = np.radians(degrees)
    along, down = np.array([np.sin(angle), np.cos(angle)]), np.array(
        [np.cos(angle), -np.sin(angle)]
    )
    top = np.array([13, 0])
    source, image = (top + 120 * along + depth * down for depth in (25, -25))
    receivers = np.array([top + x * along + z * down for x in range(220, 600, 30) for z in (6, 90)])
    survey = {"sources": [source], "receivers": receivers, "topography": [top, top + 900 * along]}
    spec = uniform(survey, free_surface=True, quality=40, density={"value": 1800, "unit": "kg/m^3"})
    k = OMEGA / 2000 * (1 + 0.5j / 40)
    exact = green(source, receivers, k) - green(image, receivers, k)
    assert relative_error(client.simulate(spec).ravel(), exact) < 0.02


def test_elements_and_stencil_agree_under_a_level_surface(client):
    z, x = np.mgrid[0:401:5, 0:601:5]
    survey = {"sources": [[30, 100]], "receivers": [[40, x] for x in range(200, 600, 20)]}
    spec = uniform(survey, 5, free_surface=True)
    spec["model"]["parameters"] = {
        "vp": {"initial": {"values": 1800 + z + 100 * np.sin(x / 70), "unit": "m/s"}},
        "density": {"initial": {"values": 1500 + 600 * (z > 150), "unit": "kg/m^3"}},
    }
    meshed = {**spec, "survey": {**spec["survey"], "topography": [[0, 0]]}}
    assert relative_error(client.simulate(meshed), client.simulate(spec)) < 0.03


def test_the_air_keeps_its_values_and_the_ground_comes_back(client):
    result = client.submit(
        {**PROBLEMS["under_a_slope"](client), "method": {"max_iterations": 3}}
    ).result(["ground"])
    assert result.arrays["ground"] == pytest.approx(
        np.interp(np.arange(21), [0, 12, 20], [0, 35, 25])
    )
    is_air = np.arange(21)[:, None] * 10 < result.arrays["ground"] - 1e-6
    assert ((result.model == 1200) == is_air).all()


LINE = np.column_stack([np.zeros(12), np.linspace(50, 550, 12)])
HILL = LINE + np.outer(90 - 60 * np.sin(np.linspace(0, np.pi, 12)), [1, 0])


def test_stations_on_a_hill_under_a_level_surface_are_warned_of(client):
    def warnings(sources, receivers):
        spec = uniform({"sources": sources, "receivers": receivers, "data": 1.0}, free_surface=True)
        return " ".join(client.evaluate(spec).summary["warnings"])

    assert "level at z = 0 m, but the stations seem to follow the ground" in warnings(
        HILL[::3], HILL
    )
    assert warnings(LINE[::3] + [8, 0], HILL) == ""  # A cable on the sea bed.


@pytest.mark.parametrize("topography", [None, HILL])
def test_receivers_that_record_nothing_are_refused(client, topography):
    line = LINE if topography is None else HILL + [-1, 0]
    survey = {
        "sources": line[::3] + [20, 0],
        "receivers": line,
        "topography": topography,
        "data": 1.0,
    }
    with pytest.raises(
        pdeinv.Error,
        match="survey.receivers: all lie on the free.*read.source_z and read.receiver_z",
    ):
        client.submit(uniform(survey, free_surface=True))


@pytest.mark.parametrize(
    "keys, topography, message",
    [
        (
            {"stencil": "nine_point", "free_surface": True},
            HILL,
            "helmholtz.stencil: is for waves on the grid",
        ),
        ({}, HILL, "survey.topography: .*set physics.helmholtz.free_surface"),
        ({"nodes_per_wavelength": 8}, None, "nodes_per_wavelength: is for the mesh under"),
    ],
)
def test_refusals(client, keys, topography, message):
    with pytest.raises(pdeinv.Error, match=message):
        client.simulate(
            uniform({"sources": HILL + 9, "receivers": HILL + 9, "topography": topography}, **keys)
        )


def test_waves_in_time_take_no_damping(client):
    spec = acoustic(client)
    with pytest.raises(pdeinv.Error, match="survey.damping: has no meaning"):
        client.simulate({**spec, "survey": {**spec["survey"], "damping": [1]}})
