"""Time and memory of one reduced evaluation in 3D, set-up included, and a penalty beside it."""
import numpy as np

from measuring import compare_formulations, heading, one_iteration, row

SIZES = (
    (32, 32, "direct", "double"),
    (32, 32, "direct", "single"),
    (60, 4, "iterative", "double"),
    (60, 40, "iterative", "double"),
    (128, 4, "iterative", "double"),
)


def cube(nodes, sources, solver, precision):
    """From 2 to 3 km/s, at ten points per shortest wavelength."""
    random = np.random.default_rng(0)
    stations = random.uniform(0, 10 * (nodes - 1), (sources + 64, 3)) * [0.05, 1, 1]
    speed = np.linspace(2000, 3000, nodes)[:, None, None] + np.zeros([nodes] * 3)
    return {
        "grid": {"shape": [nodes] * 3, "spacing": [10] * 3},
        "physics": {"helmholtz": {"solver": solver}},
        "model": {"initial": {"values": speed, "unit": "m/s"}},
        "survey": {
            "sources": stations[:sources],
            "receivers": stations[sources:],
            "frequencies": [20],
            "data": 1e-4,
        },
        "method": {
            "formulation": "reduced",
            "source_estimation": "none",
            "min_offset": 0,
            "smoothness": 0,
            "points_per_wavelength": 0,
            "misfit": "least_squares",
            **({"precision": precision} if solver == "direct" else {}),
        },
    }


if __name__ == "__main__":
    heading(
        "27 points, 64 receivers",
        "cells",
        "sources",
        "solver",
        "precision",
        "seconds",
        "peak, MiB",
        "estimate, MiB",
    )
    for size in SIZES:
        seconds, peak, estimate = one_iteration(cube(*size), iterations=0)
        row(f"{size[0]}³", *size[1:], f"{seconds:.1f}", peak >> 20, estimate >> 20)
    specs = {"{}³, {} sources, {}, {}".format(*size): cube(*size) for size in SIZES[:-1]}
    compare_formulations("One evaluation", specs, 1)
