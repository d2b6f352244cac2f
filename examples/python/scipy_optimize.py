"""Minimizes with SciPy, while the server at PDEINV_SERVER computes objectives and gradients."""
from typing import Any

import numpy as np
import scipy.optimize
from numpy.typing import NDArray

import crosswell
import pdeinv

with pdeinv.Client() as client:
    job = crosswell.make_job(client)
    job["method"] = {"formulation": "penalty", "lambda": 1}
    start = np.full(job["grid"]["shape"], 0.25)  # s²/km², the unit of the gradient.

    def objective(m: NDArray[Any]) -> tuple[float, NDArray[Any]]:
        # Scales follow from model.initial, so all calls see one function.
        job["model"]["at"] = {"values": m.reshape(start.shape), "unit": "s^2/km^2"}
        evaluation = client.evaluate(job)
        return evaluation.objective, evaluation.gradient.ravel()

    solution = scipy.optimize.minimize(
        objective,
        start.ravel(),
        jac=True,
        method="L-BFGS-B",
        bounds=[(0.1, 0.5)] * start.size,
        options={"maxiter": 25},
    )
    crosswell.report(1000 / np.sqrt(solution.x.reshape(start.shape)))
