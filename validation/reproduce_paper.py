"""Reruns the experiments of van Leeuwen and Herrmann (2016), and prints our figures beside theirs.

Run it as `./run paper [OVERTHRUST]`, where OVERTHRUST is the SEG/EAGE Overthrust section as
comma-separated m/s, 201 × 801 at 25 m.
"""
import argparse
from pathlib import Path
from typing import Any, Iterator, Optional

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

import pdeinv
from support import private_client, table

Spec = dict[str, Any]
Array = NDArray[Any]

PAPERS_OPERATOR = {
    "helmholtz": {"stencil": "five_point", "boundary": "first_order", "sampling": "linear"}
}
PLAIN = {"preconditioner": "none", "source_estimation": "none"}


def differences(nodes: int, spacing: float) -> Any:
    return sparse.diags([-1, 1], [0, 1], shape=(nodes - 1, nodes)) / spacing


def columns(*lambdas: float) -> list[Spec]:
    return [{"formulation": "reduced"}] + [{"lambda": weight} for weight in lambdas]


def invert(client: pdeinv.Client, spec: Spec, *methods: Spec) -> Spec:
    """The last record of a job whose method is the union of `methods`."""
    method = {key: value for part in methods for key, value in part.items()}
    return dict(client.submit({**spec, "method": method}).wait()["latest"])


def cost(record: Spec) -> str:
    return f"{record['iteration']} / {record['pde_solves']}"


def condition_ratios(client: pdeinv.Client, a: Array, nodes: Array) -> list[float]:
    """cond(AᴴA + PᵀP/λ) / cond(AᴴA), with the scale of λ from the server."""
    p = np.eye(len(a))[nodes]
    spec = {
        "physics": {"operator": {"a0": a, "p": p, "q": np.ones(len(a))}},
        "model": {"initial": 0},
        "survey": {"data": 0},
    }
    (scale,) = client.evaluate(spec).summary["lambda_scales"]
    square = a.conj().T @ a
    return [
        np.linalg.cond(square + p.T @ p / (w * scale)) / np.linalg.cond(square)
        for w in (0.1, 1, 10)
    ]


def conditioning(client: pdeinv.Client) -> None:
    omega, w = 10 * np.pi, np.diag([0.5] + [1] * 49 + [0.5])

    def stiffness(spacing: float) -> Array:
        return np.asarray((differences(51, spacing).T @ differences(51, spacing)).toarray())

    cases = [
        (
            "Table 2: diffusion",
            1j * omega * w + stiffness(1 / 49),
            (0, 50),
            [[0.983, 0.984, 0.989], [0.0968, 0.507, 0.911], [0.0919, 0.501, 0.909]],
        ),
        (
            "Table 3: Helmholtz",
            omega**2 * w - stiffness(1 / 50),
            (1, 49),
            [[0.180, 0.544, 0.917], [0.103, 0.506, 0.910], [0.0910, 0.500, 0.909]],
        ),
    ]
    for title, a, (first, last), published in cases:
        rows = []
        for count, theirs in zip((1, 10, 20), published):
            nodes = np.floor(np.linspace(last, first, count) + 0.5).astype(int)
            ours = condition_ratios(client, a, nodes)
            rows.append([count] + [f"{x:#.3g} ({y:#.3g})" for x, y in zip(ours, theirs)])
        table(f"{title}, ratio of condition numbers", ["receivers", "λ 0.1", "λ 1", "λ 10"], rows)


def diffusion(client: pdeinv.Client) -> None:
    def job(cells: int) -> Spec:
        truth = {
            "values": 1 + np.exp(-10 * ((np.arange(cells) + 0.5) / cells - 0.5) ** 2),
            "unit": "m^2/s",
        }
        return {
            "grid": {"shape": [cells + 1], "spacing": [1 / cells]},
            "physics": {"diffusion": {}},
            "model": {"initial": truth, "reference": truth},
            "survey": {"sources": [0, 1], "receivers": [0, 1], "frequencies": [10], "weights": 100},
        }

    spec = job(100)
    spec["survey"]["data"] = client.simulate(job(200))
    spec["model"]["initial"] = {"value": 1, "unit": "m^2/s"}
    method = {
        "optimizer": "gauss_newton",
        "smoothness": 1e-6,
        "cg_tolerance": 1e-3,
        "gradient_tolerance": 1e-9,
    }
    schedule = {"lambda_schedule": [0.1, 1, 10, 100]}
    ours = [
        invert(client, spec, PLAIN, method, column) for column in [*columns(0.1, 1, 10), schedule]
    ]
    table(
        "Table 5: 1D diffusion, iterations / PDE solves",
        ["", "reduced", "λ 0.1", "λ 1", "λ 10", "rising λ"],
        [
            ["published", "7 / 496", "5 / 222", "6 / 223", "7 / 280", "6 / 292"],
            ["pdeinv", *map(cost, ours)],
        ],
    )


def wave_job(client: pdeinv.Client, fine_speed: Array, spacing: float, survey: Spec) -> Spec:
    """A job on every second node of `fine_speed`, with data modelled on all of them."""

    def job(speed: Array, step: float) -> Spec:
        model = {"values": speed, "unit": "m/s"}
        return {
            "grid": {"shape": speed.shape, "spacing": [step, step]},
            "physics": PAPERS_OPERATOR,
            "model": {"initial": model, "reference": model},
            "survey": dict(survey),
        }

    spec = job(fine_speed[::2, ::2], spacing)
    spec["survey"]["data"] = client.simulate(job(fine_speed, spacing / 2))
    return spec


def ultrasound(client: pdeinv.Client) -> None:
    def ring(angles: Array) -> Array:
        return 500 + 490 * np.column_stack([np.cos(angles), np.sin(angles)])

    z, x = np.mgrid[0:1001:10, 0:1001:10]
    speed = 2000 + sum(
        rise * np.exp(-5e-5 * ((z - at) ** 2 + (x - at) ** 2))
        for rise, at in ((500, 300), (250, 700))
    )
    angles = np.linspace(0, 2 * np.pi, 21)
    survey = {
        "sources": ring(angles[:-1] + np.pi / 20),
        "receivers": ring(angles),
        "frequencies": [5],
    }
    spec = wave_job(client, np.asarray(speed), 20, survey)
    spec["model"]["initial"] = {"value": 2000, "unit": "m/s"}
    common = {
        "smoothness": 2,
        "gradient_tolerance": 1e-6,
        "max_iterations": 200,
        "source_estimation": "none",
    }
    header = ["", "reduced", "λ 0.1", "λ 1", "λ 10"]

    def row(job: Spec, *methods: Spec) -> list[Spec]:
        return [invert(client, job, common, *methods, column) for column in columns(0.1, 1, 10)]

    for number, optimizer, published, rerun in (
        (
            6,
            "gauss_newton",
            ["6 / 172", "4 / 38", "5 / 56", "6 / 82"],
            ["6 / 172", "4 / 38", "5 / 60", "6 / 82"],
        ),
        (
            7,
            "lbfgs",
            ["36 / 76", "18 / 21", "29 / 31", "34 / 35"],
            ["67 / 148", "32 / 34", "48 / 51", "60 / 67"],
        ),
    ):
        method = {"optimizer": optimizer}
        table(
            f"Table {number}: ultrasound, {optimizer}, iterations / PDE solves",
            header,
            [
                ["published", *published],
                ["authors' code, rerun", *rerun],
                ["pdeinv, no preconditioner", *map(cost, row(spec, method, PLAIN))],
                ["pdeinv, default preconditioner", *map(cost, row(spec, method))],
            ],
        )

    def noise_rows() -> Iterator[list[str]]:
        clean = spec["survey"]["data"]
        noise = np.random.default_rng(0).normal(size=(*clean.shape, 2)) @ [1, 1j]
        yield ["no noise, authors' code", "0.281", "0.241", "0.271", "0.279"]
        for share in (0, 0.1, 0.2):
            data = clean + share * np.linalg.norm(clean) / np.linalg.norm(noise) * noise
            records = row({**spec, "survey": {**survey, "data": data}}, PLAIN)
            yield [f"{share:.0%} noise", *(f"{record['model_error']:.3f}" for record in records)]

    table("Figures 8 to 10: ultrasound with noise, model error", header, noise_rows())


def overthrust(client: pdeinv.Client, path: Path) -> None:
    speed = np.loadtxt(path, delimiter=",")[::2, ::2]
    survey = {
        "sources": [[100, x] for x in range(200, 20000, 200)],
        "receivers": [[100, x] for x in range(100, 20000, 200)],
        "frequencies": [2],
    }
    spec = wave_job(client, speed, 100, survey)
    truth = speed[::2, ::2]
    starts = {
        "near": (gaussian_filter(truth**-2.0, 3) ** -0.5, ["0.926", "0.983", "0.935", "0.926"]),
        "far": (2882.2 + 80 * np.indices(truth.shape)[0], ["3.16", "0.998", "1.08", "3.13"]),
    }

    def rows() -> Iterator[list[str]]:
        method = {"smoothness": 5, "gradient_tolerance": 1e-6, "max_iterations": 50}
        for name, (start, theirs) in starts.items():
            spec["model"]["initial"] = {"values": start, "unit": "m/s"}
            records = [
                invert(client, spec, PLAIN, method, column) for column in columns(0.01, 1, 100)
            ]
            yield [f"{name} start, authors' code", *theirs]
            yield [f"{name} start, pdeinv", *(f"{record['model_error']:.3g}" for record in records)]

    table(
        "Figures 12 and 13: Overthrust, model error after 50 iterations",
        ["", "reduced", "λ 0.01", "λ 1", "λ 100"],
        rows(),
    )


def toy(client: pdeinv.Client) -> None:
    spec = {
        "physics": {"operator": {"a0": [[0.5, 0.25], [0.25, 1]], "q": [1.75, 2.25]}},
        "model": {"initial": [2, 2], "reference": [1, 1]},
        "survey": {"data": [[1, 1]]},
    }
    method = {"optimizer": "gauss_newton", "cg_tolerance": 1e-9, "gradient_tolerance": 0}

    def distance(column: dict[str, Any], steps: int) -> str:
        last = invert(client, spec, method, column, {"max_iterations": steps})
        return f"{last['model_error']:.1e}"

    table(
        "The toy problem: distance from the solution",
        ["iterations", "reduced", "λ 0.1"],
        ([steps, *(distance(column, steps) for column in columns(0.1))] for steps in range(5)),
    )


def reproduce(client: pdeinv.Client, overthrust_file: Optional[Path]) -> None:
    for experiment in (conditioning, diffusion, ultrasound):
        experiment(client)
    if overthrust_file:
        overthrust(client, overthrust_file)
    toy(client)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("server", type=Path, help="the pdeinv-server program")
    parser.add_argument("overthrust", type=Path, nargs="?")
    arguments = parser.parse_args()
    with private_client(arguments.server) as client:
        reproduce(client, arguments.overthrust)


if __name__ == "__main__":
    main()
