"""Direct current: analytic answers, and inversions of made readings."""
import numpy as np
import pytest

from harness import cli, history, summary, trajectory, until, iterations_of
from problems import dipole_dipole, resistivity, resistivity_spec, wenner
from readings import combine, two_layers

COUNT = 16
LINE = [[0, x] for x in range(COUNT)]
POLES = [[1, 0, m, n] for m in range(2, 9) for n in (0, m + 1)]
ARRAYS = {"wenner": wenner(COUNT), "dipole-dipole": dipole_dipole(COUNT), "poles": POLES}


@pytest.mark.parametrize(
    "dimensions, mesh, limit", [(2, "tensor", 0.01), (3, "tensor", 0.02), (3, "tree", 0.03)]
)
@pytest.mark.parametrize("bottom", [100, 10, 1000])
@pytest.mark.parametrize("array", ARRAYS)
def test_layered_earths_match_their_images(client, array, bottom, dimensions, mesh, limit):
    shape = [16, 32, 3][:dimensions]
    model = np.full(shape, float(bottom))
    model[:8] = 100
    spec = resistivity_spec(LINE, ARRAYS[array], dimensions=dimensions, mesh=mesh)
    spec["grid"] = {
        "spacing": [0.25, 0.5, 0.5][:dimensions],
        "origin": [0.125, -0.25, -0.5][:dimensions],
    }
    spec["model"] = {"initial": {"values": model, "unit": "Ohm m"}}
    limit = max(limit, 0.02) if array == "poles" else limit
    if mesh == "tree" and array == "poles":
        # A remote electrode senses the far cells, which must not be much thicker than the layer.
        spec["physics"]["resistivity"]["mesh_thickening"] = 0.1 if bottom > 100 else 0.4
        limit = 0.05 if bottom > 100 else limit
    assert client.simulate(spec) == pytest.approx(
        two_layers(ARRAYS[array], 100, bottom, 2), rel=limit
    )


def test_buried_electrodes_beside_a_contact(client):
    """A vertical contact at x = 6 mirrors each source, and the ground mirrors both."""
    places = np.array([[z, x] for x in (0, 3) for z in range(1, 8)], float)
    layouts = [
        [a, a + 1, m, m + 1] for a in range(1, 7) for m in range(8, 14) if abs(m - 7 - a) < 2
    ]
    model = np.full((24, 32), 50.0)
    model[:, 20:] = 200
    spec = resistivity_spec(places, layouts)
    spec["grid"] = {"spacing": [0.5, 0.5], "origin": [0.25, -3.75]}
    spec["model"] = {"initial": {"values": model, "unit": "ohm*m"}}

    def potential(a, b):
        (z, x), images = places[a], ((0, 1), (12, 0.6))
        return sum(
            50 / (4 * np.pi) * k / np.hypot(*(places[b] - [s * z, abs(c - x)]))
            for c, k in images
            for s in (1, -1)
        )

    assert client.simulate(spec) == pytest.approx(combine(layouts, potential), rel=0.01)


def test_geometric_factors_under_a_ridge(client):
    """The faces of a right-angled ridge mirror a source once each."""
    along = np.arange(-8, 9)
    places = np.column_stack([abs(along), along]).astype(float)
    layouts = wenner(len(places))
    spec = resistivity_spec(places, layouts, mesh_spacing=0.125)
    spec["survey"]["topography"] = [[400, -400], [0, 0], [400, 400]]
    spec["model"] = {"initial": {"value": 1, "unit": "S/m"}}
    expected = combine(
        layouts,
        lambda a, b: sum(1 / np.linalg.norm(places[b] - s * places[a]) for s in (1, -1))
        / (2 * np.pi),
    )
    assert client.simulate(spec) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_reciprocity(client, dimensions):
    layouts = np.array(dipole_dipole(8))
    hill = [[-np.sin(x / 3), x] for x in range(8)]
    spec = resistivity_spec(
        hill, np.vstack([layouts, layouts[:, [2, 3, 0, 1]]]), dimensions=dimensions, mesh_spacing=1
    )
    spec["grid"] = {"spacing": [1] * dimensions}
    spec["model"] = {
        "initial": {
            "values": np.random.default_rng(0).uniform(10, 99, [4, 8, 3][:dimensions]),
            "unit": "ohm*m",
        }
    }
    normal, reciprocal = client.simulate(spec).reshape(2, -1)
    assert normal == pytest.approx(reciprocal, rel=1e-9)


def test_a_buried_block_is_recovered_in_3d(client):
    places = [[0, x, y] for x in range(7) for y in range(7)]
    numbers = np.arange(1, 50).reshape(7, 7)
    layouts = [line[np.array(r) - 1] for line in [*numbers, *numbers.T] for r in dipole_dipole(7)]
    z, x, y = np.mgrid[0.125:3:0.25, -0.75:7:0.5, -0.75:7:0.5]
    block = (abs(z - 1) < 0.5) & (abs(x - 2.5) < 1) & (abs(y - 3.5) < 1)
    fine = resistivity_spec(places, layouts, mesh_spacing=0.25)
    fine["grid"] = {"spacing": [0.25, 0.5, 0.5], "origin": [0.125, -0.75, -0.75]}
    fine["model"] = {"initial": {"values": np.where(block, 10.0, 100), "unit": "ohm*m"}}
    r = client.simulate(fine) * (1 + 0.02 * np.random.default_rng(0).normal(size=len(layouts)))

    result = client.submit(resistivity_spec(places, layouts, r, relative_error=0.02)).result()
    assert result.status["stop_reason"] == "target_chi2"
    grid = result.spec["grid"]
    cells = np.indices(result.model.shape).reshape(3, -1).T * grid["spacing"] + grid["origin"]
    rho, inside = result.model.ravel(), np.all(abs(cells - [1, 2.5, 3.5]) < [0.5, 1, 1], axis=1)
    assert inside[rho.argmin()] and np.median(rho[inside]) < 40
    assert 80 < np.median(rho[~inside]) < 125


@pytest.mark.parametrize(
    "method",
    [
        {},
        {"formulation": "penalty"},
        {"formulation": "augmented_lagrangian"},
        {"formulation": "all_at_once"},
        {"optimizer": "lbfgs"},
    ],
    ids=str,
)
def test_regularization_is_lowered_until_the_errors_are_met(client, method):
    spec = resistivity(client)
    result = client.submit({**spec, "method": method}).result(["predicted"])
    assert (
        result.status["stop_reason"] == "target_chi2"
        and result.history[-1]["regularization_scale"] < 1
    )
    *_, measured, modelled, error = result.arrays["readings"].T
    chi2 = np.mean(((measured - modelled) / (measured * error)) ** 2)
    least = 0.4 if method.get("formulation") == "all_at_once" else 0.95
    assert least <= chi2 <= 1.05 and result.history[-1]["chi2"] == pytest.approx(chi2)


def test_a_given_smoothness_stays(client):
    result = client.submit({**resistivity(client), "method": {"smoothness": 1e3}}).result()
    assert result.status["stop_reason"] == "gradient_tolerance"
    assert {record["regularization_scale"] for record in result.history} == {1}


def test_lowering_survives_kills_bit_for_bit(start_server):
    server = start_server("--checkpoint-seconds", 0)
    with server.client() as client:
        spec = {**resistivity(client), "method": {"target_chi2": 1e-3, "max_iterations": 9}}
        undisturbed = trajectory(client.submit(spec).result())
        job = client.submit(spec)
        until(lambda: iterations_of(job) >= 2)
        server.restart()
        assert trajectory(job.result()) == undisturbed


def test_the_example_and_its_exports(example, tmp_path):
    cli("run", example("resistivity"), "--out", tmp_path)
    assert summary(tmp_path)["chi2"] == history(tmp_path)[-1]["chi2"] <= 1.05
    cells = np.genfromtxt(tmp_path / "model.csv", delimiter=",", names=True)
    assert cells["rho"] == pytest.approx(np.load(tmp_path / "model.npy").ravel())
    assert 104 < cells["elevation"].max() < 105 and np.all(cells["z"] == -cells["elevation"])

    def near(depth, x):
        return np.hypot(cells["depth"] - depth, cells["x"] - x) < 2

    assert cells["rho"][near(5, 22)].max() < 40 and cells["rho"][near(5.5, 46)].min() > 200
    assert cells["coverage"][near(1, 30)].mean() > 10 * cells["coverage"][near(13, 30)].mean()
    assert b"STRUCTURED_GRID" in (tmp_path / "model.vtk").read_bytes()
    assert "Modelled apparent resistivity" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("mesh_spacing", [1, 2])
def test_a_coarse_mesh_still_finds_a_uniform_earth(client, mesh_spacing):
    layouts = np.array(dipole_dipole(20))
    spec = resistivity_spec([[0, x] for x in range(20)], layouts, mesh_spacing=mesh_spacing)
    spec["survey"]["data"] = {
        "values": np.column_stack([layouts, np.full(len(layouts), 100)]),
        "columns": [*"abmn", "rhoa"],
    }
    result = client.submit(spec).result()
    assert result.model == pytest.approx(100, rel=1e-9)
    assert "mesh_spacing" in str(result.status["warnings"])
