"""Whole runs beside SciPy, penalty beside reduced, and two threads or ranks beside one."""
import json
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import splu

from harness import cli, history, summary
from measuring import heading, marine, medians, row, seconds_each, seconds_of, serving

# The sizes and settings of the paper's Overthrust inversion.
SHAPE, SPACING, HERTZ, ALPHA, LAMBDA = (51, 201), 100, 2, 5, 0.01
SOURCES, RECEIVERS = np.arange(2, 200, 2), np.arange(1, 201, 2)
DEPTH = np.linspace(0, 1, SHAPE[0])[:, None] + np.zeros(SHAPE)
START = 2500 + 3000 * DEPTH
TRUTH = START + 300 * np.sin(25 * DEPTH + 3 * np.sin(np.linspace(0, 9, SHAPE[1])))


def write_job(directory):
    np.save(directory / "start.npy", START)
    np.save(directory / "true.npy", TRUTH)
    job = {
        "grid": {"shape": SHAPE, "spacing": [SPACING] * 2},
        "physics": {"helmholtz": {"stencil": "five_point"}},
        "model": {"initial": {"file": "start.npy", "unit": "m/s"}},
        "survey": {
            "sources": [[SPACING, SPACING * int(i)] for i in SOURCES],
            "receivers": [[SPACING, SPACING * int(i)] for i in RECEIVERS],
            "frequencies": [HERTZ],
            "data": "data.npy",
        },
        "method": {
            "lambda": LAMBDA,
            "smoothness": ALPHA,
            "preconditioner": "none",
            "gradient_tolerance": 0,
        },
    }
    (directory / "job.yaml").write_text(json.dumps(job))
    cli(
        "simulate",
        directory / "job.yaml",
        "--out",
        directory,
        "--set",
        "model.initial.file=true.npy",
    )
    return directory / "job.yaml"


class Baseline:
    """The same objective and gradient, with splu at its best settings for a symmetric pattern."""

    def __init__(self, data):
        steps = [sparse.diags([-1, 1], [0, 1], shape=(n - 1, n)) / SPACING for n in SHAPE]
        d = sparse.vstack(
            [
                sparse.kron(steps[0], sparse.eye(SHAPE[1])),
                sparse.kron(sparse.eye(SHAPE[0]), steps[1]),
            ]
        )
        self.stiffness = (d.T @ d).tocsc()
        self.edge = np.pad(np.zeros(np.subtract(SHAPE, 2)), 1, constant_values=1).ravel()
        nodes = sparse.eye(START.size, format="csr")
        self.p = nodes[SHAPE[1] + RECEIVERS]
        self.q = nodes[SHAPE[1] + SOURCES].T.toarray(order="F") / complex(SPACING**2)
        self.d, self.m = data[0].T, 1e6 / START.ravel() ** 2
        self.weight = (
            LAMBDA
            * np.linalg.norm(self.factor(self.matrix()).solve(self.p.T.toarray() + 0j), 2) ** 2
        )

    @staticmethod
    def factor(a):
        return splu(
            a.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
        )

    def matrix(self):
        omega, edge = 2e-3 * np.pi * HERTZ, self.edge
        inside, outgoing = (
            omega**2 * (1 - edge / 2),
            1j * omega * edge * np.sqrt(self.m) / SPACING,
        )
        self.slope = inside + outgoing / (2 * self.m)
        return sparse.diags(inside * self.m + outgoing) - self.stiffness

    def finish(self, value, u, v):
        rough = ALPHA * (self.stiffness @ self.m)
        return (
            value + self.m @ rough / 2,
            rough + (self.slope * np.einsum("ij,ij->i", u, v.conj())).real,
        )

    def reduced(self):
        lu = self.factor(self.matrix())
        u = lu.solve(self.q)
        r = self.d - self.p @ u
        return self.finish(np.linalg.norm(r) ** 2 / 2, u, lu.solve(self.p.T @ r.conj()).conj())

    def penalty(self):
        a, p = self.matrix(), self.p
        u = self.factor(a.conj() @ a + p.T @ p / self.weight).solve(
            a.conj() @ self.q + p.T @ self.d / self.weight
        )
        e = a @ u - self.q
        value = np.linalg.norm(p @ u - self.d) ** 2 + self.weight * np.linalg.norm(e) ** 2
        return self.finish(value / 2, u, self.weight * e)


def whole_runs(directory):
    job = write_job(directory)
    baseline, names = Baseline(np.load(directory / "data.npy")), ("reduced", "penalty")

    def run(name):
        out = directory / name
        return seconds_of(
            lambda: cli("run", job, "--out", out, "--set", f"method.formulation={name}")
        )

    ours = [lambda name=name: run(name) for name in names]
    theirs = [lambda name=name: seconds_of(getattr(baseline, name)) for name in names]
    times = medians(ours + theirs)
    heading(
        "pdeinv run, 51 × 201, 99 sources, 100 receivers, 50 iterations",
        "formulation",
        "evaluations",
        "whole run, s",
        "SciPy, s",
        "ratio",
        "one evaluation, ms",
    )
    for i, name in enumerate(names):
        first, last = history(directory / name)[0], summary(directory / name)
        value, gradient = getattr(baseline, name)()
        np.testing.assert_allclose(
            [value, np.linalg.norm(gradient)],
            [first["objective"], first["gradient_norm"]],
            rtol=1e-6,
        )
        count = last["pde_solves"] // (2 if name == "reduced" else 1)
        each = (last["seconds"] - first["seconds"]) / (count - 1)
        scipy = count * times[2 + i]
        row(
            name,
            count,
            f"{times[i]:.2f}",
            f"{scipy:.1f}",
            f"{scipy / times[i]:.1f}",
            f"{1000 * each:.1f}",
        )


def seconds_an_evaluation(client, spec):
    """In the last iteration, since the first ones also launch any ranks and fault memory in."""
    return seconds_each(spec, *client.submit(spec).result().history[-2:])


def two_beside_one():
    heading(
        "Seconds an evaluation at 201 × 801, nine points, 200 sources, 100 receivers",
        "formulation",
        "frequencies",
        "one thread",
        "two threads",
        "ratio",
        "two ranks",
        "ratio",
    )
    with serving("--threads", 1) as (_, one), serving("--threads", 2) as (_, two):
        for name, hertz in (("reduced", [8]), ("penalty", [8]), ("reduced", [7.5, 8])):
            spec = marine(
                [201, 801], 200, 100, formulation=name, max_iterations=2, frequencies=hertz
            )
            spec["survey"].update(
                frequencies=hertz, data=spec["survey"]["data"].repeat(len(hertz), axis=0)
            )
            runs = ((one, spec), (two, spec), (two, {**spec, "ranks": 2}))
            alone, threads, ranks = medians(
                [lambda run=run: seconds_an_evaluation(*run) for run in runs], 3
            )
            row(
                name,
                len(hertz),
                *(f"{x:.2f}" for x in (alone, threads, alone / threads, ranks, alone / ranks)),
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        whole_runs(Path(scratch))
    two_beside_one()
