"""Analytic readings of resistivity, and what their results hold."""
import csv

import numpy as np
from pdeinv import schema

from problems import dipole_dipole


def combine(layouts, potential):
    """Each reading, from the potential of a pair of electrodes that are counted from 0."""
    signs = (0, 2, 1), (0, 3, -1), (1, 2, -1), (1, 3, 1)
    return np.array(
        [
            sum(s * potential(r[i] - 1, r[j] - 1) for i, j, s in signs if r[i] and r[j])
            for r in layouts
        ]
    )


def two_layers(layouts, top, bottom, depth):
    k, n = (bottom - top) / (bottom + top), np.arange(1, 400)
    return combine(
        layouts,
        lambda a, b: top
        / (2 * np.pi)
        * (1 / abs(a - b) + 2 * np.sum(k**n / np.hypot(a - b, 2 * n * depth))),
    )


def noisy_layers(count, noise, seed=0, bottom=20):
    """Dipole-dipole readings on a line of 1 m, over 2 m of 100 ohm*m."""
    layouts = np.array(dipole_dipole(count))
    r = two_layers(layouts, 100, bottom, 2)
    return layouts, r * (1 + noise * np.random.default_rng(seed).normal(size=len(r)))


def table(layouts, **columns):
    return {"values": np.column_stack([layouts, *columns.values()]), "columns": [*"abmn", *columns]}


def line_spec(layouts, options=None, **columns):
    return {
        "physics": {"resistivity": options or {}},
        "survey": {
            "electrodes": [[0, x] for x in range(np.max(layouts))],
            "data": table(layouts, **columns),
        },
    }


def write_unified(path, layouts, **columns):
    count = np.max(layouts)
    rows = table(layouts, **columns)
    lines = [count, "# x z", *(f"{x} 0" for x in range(count)), len(layouts)]
    lines += ["# " + " ".join(rows["columns"])]
    lines += [" ".join(f"{value:.9g}" for value in row) for row in rows["values"]]
    path.write_text("".join(f"{line}\n" for line in lines))


def cell_centres(result):
    """The depth and x of each cell."""
    grid = result.spec["grid"]
    return [
        o + h * i for o, h, i in zip(grid["origin"], grid["spacing"], np.indices(grid["shape"]))
    ]


def inverted(client, spec, **keys):
    return client.submit({**spec, **keys}).result(["predicted", "initial"])


def rejections(result, parameter=0):
    """The reason for each reading that was left out, by its number."""
    names = schema.POOL.FindEnumTypeByName("pdeinv.v1.Rejection").values_by_number
    return {
        int(row[1]): names[int(row[7])].name.removeprefix("REJECTION_").lower()
        for row in result.arrays["rejected"]
        if row[0] == parameter
    }


def said(result):
    return " ".join(result.status.get("warnings", []) + result.status["verdict"].get("reasons", []))


def csv_rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))
