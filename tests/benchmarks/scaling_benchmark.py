"""Time and memory in 2D, over a tenfold range of cells and of sources."""
import numpy as np

from measuring import compare_formulations, heading, marine, medians, one_iteration, row

SIZES = (([158, 633], 200), ([158, 633], 2000), ([500, 2000], 200))
RECEIVERS, LAYER_CELLS = 400, 12
# Each of two threads holds two panels of 32 fields.
FIELDS_AT_ONCE = 128


def counts(shape, sources, formulation):
    """The multiply-adds of an evaluation and the numbers it holds, as docs/scaling.md has them."""
    rows, columns = np.add(shape, 2 * LAYER_CELLS)
    factor, entries = 100 + 16 * rows, 7.75 * np.log2(rows) - 6
    work = factor + 3 * sources * entries
    if formulation == "penalty":
        work += 4 * factor + sources * entries
    return rows * columns * np.array([work, entries + FIELDS_AT_ONCE])


def other_jobs():
    """The smallest size with other misfits, precision and physics."""
    specs = {
        name: marine(*SIZES[0], RECEIVERS, misfit=name) for name in ("huber", "student_t", "phase")
    }
    specs["double precision"] = marine(*SIZES[0], RECEIVERS, precision="double")
    scalar = marine(*SIZES[0], RECEIVERS)
    vp = scalar["model"]["initial"]
    parameters = {
        "vp": {"initial": vp},
        "vs": {"initial": {**vp, "values": vp["values"] / 1.8}},
        "density": {"initial": {"value": 2000, "unit": "kg/m^3"}},
    }
    specs["elastic"] = {
        **scalar,
        "physics": {"elastic": {}},
        "model": {"parameters": parameters},
        "survey": {**scalar["survey"], "components": ["z"]},
    }
    return specs


if __name__ == "__main__":
    heading(
        f"Nine points, {RECEIVERS} receivers, L-BFGS",
        "formulation",
        "cells",
        "sources",
        "evaluation, s",
        "over reduced",
        "peak, MiB",
        "estimate, MiB",
    )
    names, figures = ("reduced", "penalty"), {}
    for size, (shape, sources) in enumerate(SIZES):
        specs = [marine(shape, sources, RECEIVERS, formulation=name) for name in names]
        both = medians([lambda spec=spec: one_iteration(spec, 2) for spec in specs], 3)
        for name, (seconds, peak, estimate) in zip(names, both):
            figures[name, size] = np.array([seconds, peak])
            cells = f"{shape[0]} × {shape[1]}"
            memory = (f"{amount / 2**20:.0f}" for amount in (peak, estimate))
            row(name, cells, sources, f"{seconds:.2f}", f"{seconds / both[0][0]:.2f}", *memory)
    heading("Ten times the cells", "formulation", "time", "its count", "memory", "its count")
    for name in names:
        growth = figures[name, 2] / figures[name, 0]
        counted = counts(*SIZES[2], name) / counts(*SIZES[0], name)
        row(name, *(f"{ratio:.1f}" for pair in zip(growth, counted) for ratio in pair))
    compare_formulations("Other jobs at the smallest size", other_jobs(), 3)
