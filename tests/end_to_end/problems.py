"""A small, exactly solvable problem for each physics."""
import numpy as np
import scipy.sparse as sparse

from elastic import parameters


def with_own_data(client, spec):
    truth = {**spec, "model": {"initial": spec["model"]["reference"]}}
    return {**spec, "survey": {**spec["survey"], "data": client.simulate(truth)}}


def waves(client, **helmholtz):
    z, x = np.mgrid[0:201:10, 0:201:10]
    angles = np.arange(16) * np.pi / 8
    ring = 100 + 85 * np.column_stack([np.cos(angles), np.sin(angles)])
    truth = 2000 + 150 * np.exp(-((z - 90) ** 2 + (x - 110) ** 2) / 40**2)
    return with_own_data(
        client,
        {
            "grid": {"shape": [21, 21], "spacing": [10, 10]},
            "physics": {"helmholtz": helmholtz},
            "model": {
                "initial": {"value": 2000, "unit": "m/s"},
                "reference": {"values": truth, "unit": "m/s"},
            },
            "survey": {"sources": ring[::2] + 3, "receivers": ring, "frequencies": [20]},
        },
    )


def with_parameters(client, spec, **truths):
    """Adds density and Q to a problem. `truths` are their references, and may change the speed."""
    starts = {"density": (2000, "kg/m^3"), "quality": (50, "")}
    parameters = {"vp": dict(spec["model"])}
    for name, (value, unit) in starts.items():
        if name in truths:
            parameters[name] = {"initial": {"value": value, "unit": unit}}
    for name, values in truths.items():
        parameters[name]["reference"] = {**parameters[name]["initial"], "value": None}
        parameters[name]["reference"]["values"] = values
    true = {name: {"initial": keys["reference"]} for name, keys in parameters.items()}
    data = client.simulate({**spec, "model": {"parameters": true}})
    return {**spec, "model": {"parameters": parameters}, "survey": {**spec["survey"], "data": data}}


def several(client):
    z, x = np.mgrid[0:201:10, 0:201:10]
    blob = np.exp(-((z - 130) ** 2 + (x - 70) ** 2) / 30**2)
    return with_parameters(client, waves(client), density=2000 + 80 * blob, quality=50 - 20 * blob)


def with_own_parameters(client, spec, **pairs):
    """Each pair is a parameter's start and its truth."""
    starts, truths = ({name: pair[i] for name, pair in pairs.items()} for i in (0, 1))
    data = client.simulate({**spec, "model": {"parameters": parameters(**truths)}})
    references = parameters("reference", **truths)
    model = {name: {**keys, **references[name]} for name, keys in parameters(**starts).items()}
    return {**spec, "model": {"parameters": model}, "survey": {**spec["survey"], "data": data}}


def ring_under_ground(physics, **survey):
    """A ring of stations that leaves room for water or air above it."""
    angles = np.arange(12) * np.pi / 6
    ring = [115, 100] + [65, 85] * np.column_stack([np.cos(angles), np.sin(angles)])
    survey = {"sources": ring[::2] + 3, "receivers": ring, "frequencies": [12], **survey}
    return {"grid": {"shape": [21, 21], "spacing": [10, 10]}, "physics": physics, "survey": survey}


SLOPE = [[0, 0], [35, 120], [25, 200]]
BLOB = np.exp(-(np.hypot(*np.mgrid[-11:10, -11:10]) ** 2) / 16)
COARSE = {"free_surface": True, "layer_elements": 3, "nodes_per_wavelength": 5}


def sea_bed(client):
    """Every parameter and component, with hydrophones both in the water and in the rock."""
    spec = ring_under_ground({"elastic": COARSE}, components=["z", "x", "pressure"], damping=[2])
    wet = np.arange(21)[:, None] < np.linspace(8, 4, 21)
    rock = {"vp": (2200, 0.06, 1500), "vs": (1200, 0.06, 0), "density": (2000, 0.03, 1000)}
    pairs = {
        name: (np.where(wet, water, value), np.where(wet, water, value * (1 + change * BLOB)))
        for name, (value, change, water) in {**rock, "quality": (50, -0.2, 1000)}.items()
    }
    return with_own_parameters(client, spec, **pairs)


def sh_waves(client):
    spec = ring_under_ground({"elastic": {**COARSE, "source": "force_y"}}, topography=SLOPE)
    return with_own_parameters(
        client, spec, vs=(1200, 1200 + 80 * BLOB), density=(2000, 2000 + 40 * BLOB)
    )


def under_a_slope(client):
    spec = ring_under_ground({"helmholtz": COARSE}, topography=SLOPE, damping=[2])
    return with_own_parameters(
        client,
        spec,
        vp=(1200, 1200 + 80 * BLOB),
        density=(2000, 2000 + 40 * BLOB),
        quality=(50, 50 - 10 * BLOB),
    )


def volume(client, **helmholtz):
    random = np.random.default_rng(0)
    return with_own_data(
        client,
        {
            "grid": {"shape": [9, 8, 10], "spacing": [10, 12, 10]},
            "physics": {"helmholtz": {"layer_cells": 4, **helmholtz}},
            "model": {
                "initial": {"value": 1900, "unit": "m/s"},
                "reference": {"values": random.uniform(1800, 2040, (9, 8, 10)), "unit": "m/s"},
            },
            "survey": {
                "sources": random.uniform(5, 80, (5, 3)),
                "receivers": random.uniform(5, 80, (9, 3)),
                "frequencies": [20],
            },
        },
    )


def acoustic(client, **options):
    spec = waves(client)
    stations = {key: spec["survey"][key] for key in ("sources", "receivers")}
    survey = {**stations, "sample_interval": 0.003, "samples": 90, "peak_frequency": 20}
    return with_own_data(client, {**spec, "physics": {"acoustic": options}, "survey": survey})


def oscillators(client, order):
    """A chain of four, each with its own unknown rate."""
    chain = np.eye(4, k=1) + 0.5 * np.eye(4, k=-1) - 2 * np.eye(4)
    terms = {"a0": chain, "l": -np.eye(4), "q": np.eye(4)[:, ::3]}
    ode = {"operator": terms, "order": order, "initial_state": np.arange(8.0).reshape(4, 2) / 4}
    return with_own_data(
        client,
        {
            "physics": {"ode": ode},
            "model": {"initial": 1, "reference": np.array([0.6, 1.5, 1.2, 0.8])},
            "survey": {"sample_interval": 0.1, "samples": 30},
        },
    )


def diffusion(client):
    truth = 1 + 0.5 * np.sin(np.linspace(0, np.pi, 30))
    return with_own_data(
        client,
        {
            "grid": {"shape": [31], "spacing": [0.1]},
            "physics": {"diffusion": {}},
            "model": {
                "initial": {"value": 1, "unit": "m^2/s"},
                "reference": {"values": truth, "unit": "m^2/s"},
            },
            "survey": {
                "sources": [0, 1, 2, 3],
                "receivers": np.linspace(0, 3, 9),
                "frequencies": [0.5],
            },
        },
    )


def operator(client):
    """Complex, not symmetric, and with no matrix left at its default."""
    random = np.random.default_rng(0)

    def matrix(rows, columns):
        entries = random.normal(size=(rows, columns, 2)) @ [1, 1j]
        return sparse.csr_matrix(entries * (random.random((rows, columns)) < 0.2))

    terms = {
        "a0": 12 * sparse.eye(30) + matrix(30, 30),
        "l": matrix(30, 20) / 3,
        "b": matrix(20, 6),
        "r": matrix(20, 30) / 3,
        "p": matrix(9, 30),
        "q": matrix(30, 4).toarray(),
    }
    return with_own_data(
        client,
        {
            "physics": {"operator": terms},
            "model": {"initial": 0, "reference": random.uniform(-0.5, 0.5, 6)},
            "survey": {},
        },
    )


def wenner(count):
    return [
        [i, i + 3 * a, i + a, i + 2 * a]
        for a in range(1, count)
        for i in range(1, count - 3 * a + 1)
    ]


def dipole_dipole(count):
    return [[i + 1, i, i + n + 1, i + n + 2] for n in range(1, 7) for i in range(1, count - n - 1)]


def resistivity_spec(electrodes, layouts, resistances=None, **options):
    data = {"values": layouts, "columns": list("abmn")}
    if resistances is not None:
        data = {"values": np.column_stack([layouts, resistances]), "columns": list("abmnr")}
    return {"physics": {"resistivity": options}, "survey": {"electrodes": electrodes, "data": data}}


def resistivity(client):
    """With no grid and no model, as it would come from the field."""
    line, layouts = [[0, x] for x in range(9)], dipole_dipole(9)
    z, x = np.mgrid[0:5.1:0.5, -2:10.1:0.5]
    truth = {
        "values": 100 - 70 * np.exp(-((z - 1) ** 2) - (x - 3.5) ** 2),
        "unit": "ohm*m",
        "grid": {"spacing": [0.5, 0.5], "origin": [0, -2]},
    }
    r = client.simulate({**resistivity_spec(line, layouts), "model": {"initial": truth}})
    return {
        **resistivity_spec(line, layouts, r, relative_error=0.01),
        "model": {"reference": truth},
    }


PROBLEMS = {
    "five_point": lambda client: waves(client, stencil="five_point"),
    "nine_point": lambda client: waves(
        client,
        free_surface=True,
        quality=50,
        density={"values": 1000 + np.arange(441).reshape(21, 21), "unit": "kg/m^3"},
    ),
    "several": several,
    "under_a_slope": under_a_slope,
    "sea_bed": sea_bed,
    "sh": sh_waves,
    "diffusion": diffusion,
    "operator": operator,
    "resistivity": resistivity,
}


# With those that are stepped in time, or solved in 3D.
EVERY_PHYSICS = {
    **PROBLEMS,
    "volume": volume,
    "acoustic": acoustic,
    "ode": lambda client: oscillators(client, 2),
}


def solved(client, spec, **method):
    return client.submit({**spec, "method": {"source_estimation": "none", **method}}).result()
