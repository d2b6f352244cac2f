"""Water, known regions and closed bodies in resistivity."""
import numpy as np
import pytest

from problems import dipole_dipole, resistivity_spec, wenner
from readings import cell_centres, combine, inverted, line_spec, noisy_layers, said, two_layers

LAYOUTS = np.array(dipole_dipole(16) + wenner(16))


def on_a_bed(water, earth, depth):
    """Source and receiver lie on the contact, and are mirrored between it and the air."""
    k, n = (earth - water) / (earth + water), np.arange(1, 400)

    def potential(a, b):
        images = (1 + k) * np.sum(k ** (n - 1) / np.hypot(a - b, 2 * n * depth))
        return water * (1 + k) / (4 * np.pi) * (1 / abs(a - b) + images)

    return combine(LAYOUTS, potential)


def under_water(r=None, **options):
    return resistivity_spec([[2, x] for x in range(16)], LAYOUTS, r, water_z=0, **options)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("earth", [5, 200])
def test_electrodes_on_a_bed_match_their_images(client, earth, dimensions):
    spec = under_water(water_resistivity=25, dimensions=dimensions)
    spec["model"] = {"initial": {"value": earth, "unit": "ohm*m"}}
    assert client.simulate(spec) == pytest.approx(on_a_bed(25, earth, 2), rel=0.02)


def test_floating_electrodes_see_two_layers(client):
    line = [[0, x] for x in range(16)]
    spec = resistivity_spec(line, LAYOUTS, water_z=0, water_resistivity=25, ground_z=2)
    spec["model"] = {"initial": {"value": 200, "unit": "ohm*m"}}
    assert client.simulate(spec) == pytest.approx(two_layers(LAYOUTS, 25, 200, 2), rel=0.02)


def test_the_water_is_inverted_unless_it_is_given(client):
    r = on_a_bed(25, 100, 2)
    result = inverted(client, under_water(r, relative_error=0.005))
    assert np.ptp(result.arrays["model_water"]) < 1e-6
    assert result.arrays["model_water"].mean() == pytest.approx(25, rel=0.05)
    assert np.median(result.model) == pytest.approx(100, rel=0.15)
    given = inverted(client, under_water(r, relative_error=0.005, water_resistivity=25))
    assert "model_water" not in given.arrays and given.model == pytest.approx(100, rel=0.1)


def test_a_bed_without_its_water_draws_a_warning(client):
    bed = [[2 * np.sin(x * np.pi / 15) ** 2, x] for x in range(16)]
    spec = resistivity_spec(bed, LAYOUTS, two_layers(LAYOUTS, 25, 25, 1))
    assert "set physics.resistivity.water_z" in said(inverted(client, spec))


@pytest.mark.parametrize(
    "extent", [{"depth": [2, 99]}, {"depth": [2, 2, 99, 99], "x": [-9, 99, 99, -9]}]
)
def test_a_held_region_keeps_its_value_and_its_edge(client, extent):
    layouts, r = noisy_layers(16, 0.01)
    options = {"regions": [{**extent, "resistivity": 20}], "relative_error": 0.01}
    result = inverted(client, line_spec(layouts, options, r=r))
    below = cell_centres(result)[0] > 2
    assert result.model[below] == pytest.approx(20, rel=1e-12)
    assert result.arrays["initial"][below] == pytest.approx(20, rel=1e-12)
    assert result.model[~below] == pytest.approx(100, rel=0.05)


def test_a_region_that_is_not_held_only_starts_from_its_value(client):
    layouts, r = noisy_layers(16, 0.01)
    region = {"depth": [2, 99], "resistivity": 40, "hold": False}
    result = inverted(
        client, line_spec(layouts, {"regions": [region], "relative_error": 0.01}, r=r)
    )
    assert result.model == pytest.approx(np.where(cell_centres(result)[0] > 2, 20, 100), rel=0.15)


def ring(radius, law, **options):
    angles = np.arange(12) * np.pi / 6
    places = radius * np.column_stack([0 * angles, np.cos(angles), np.sin(angles)])
    layouts = [
        [(a + step) % 12 + 1 for step in (0, 1, m, m + 1)] for a in range(12) for m in (2, 3, 5)
    ]
    r = combine(layouts, lambda a, b: law(np.linalg.norm(places[a] - places[b])))
    spec = resistivity_spec(places, layouts, r, **options)
    spec["survey"]["electrodes"] = {"values": places, "columns": ["z", "x", "y"]}
    return spec


def in_half_space(distance):
    return 100 / (2 * np.pi * distance)


@pytest.mark.parametrize(
    "radius, law", [(0.25, in_half_space), (0.25, lambda d: -np.log(d)), (5, lambda d: -np.log(d))]
)
def test_a_closed_body_is_refused_by_name(client, radius, law):
    with pytest.raises(Exception, match="a tank, a core or a trunk.*open_ground"):
        client.submit(ring(radius, law))


def test_a_ring_in_open_ground_is_inverted(client):
    assert "form a ring" in said(inverted(client, ring(5, in_half_space)))
    small = inverted(client, ring(0.25, in_half_space, open_ground=True))
    assert small.model == pytest.approx(100, rel=1e-6) and "ring" not in said(small)


@pytest.mark.parametrize(
    "options, complaint",
    [
        ({"water_resistivity": 25}, "water_z: missing"),
        ({"water_z": 1}, "water_z: is 1, and the ground goes down only to z = 0"),
        ({"water_z": -1, "water_resistivity": 0}, "water_resistivity: is 0"),
        ({"regions": [{"depth": [1, 2]}]}, r"regions\[0\].resistivity: give a positive"),
        ({"regions": [{"resistivity": 5}]}, r"regions\[0\]: has no extent"),
        ({"regions": [{"x": [2, 1], "resistivity": 5}]}, r"regions\[0\].x: give \[from, to\]"),
        ({"regions": [{"x": [1, 2, 3], "resistivity": 5}]}, "one depth and one x for each"),
        ({"regions": [{"x": [1, 2], "y": [0, 1], "resistivity": 5}]}, "a profile has no y"),
        ({"regions": [{"x": [50, 60], "resistivity": 5}]}, "holds the centre of no cell"),
    ],
)
def test_bad_geometry_is_refused(client, options, complaint):
    layouts, r = noisy_layers(12, 0.02)
    with pytest.raises(Exception, match=complaint):
        client.submit(line_spec(layouts, options, r=r))
