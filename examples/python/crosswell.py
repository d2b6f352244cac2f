"""A small crosswell survey, shared by the examples."""
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pdeinv

DEPTHS = np.arange(41) * 10.0


def true_speed() -> NDArray[Any]:
    z, x = np.meshgrid(DEPTHS, DEPTHS, indexing="ij")
    return np.asarray(2000 + 200 * np.exp(-((z - 180) ** 2 + (x - 220) ** 2) / 70**2))


def make_job(client: pdeinv.Client) -> dict[str, Any]:
    """The job, with data that the server models in the true medium."""
    depths = DEPTHS[2:-2:3]
    job: dict[str, Any] = {
        "name": "crosswell",
        "grid": {"shape": [41, 41], "spacing": [10, 10]},
        "physics": {"helmholtz": {}},
        "model": {"initial": {"values": true_speed(), "unit": "m/s"}},
        "survey": {
            "sources": [[z, 20] for z in depths],
            "receivers": [[z, 380] for z in depths],
            "frequencies": [8, 14, 20],
        },
    }
    job["survey"]["data"] = client.simulate(job)
    job["model"]["initial"] = {"value": 2000, "unit": "m/s"}
    return job


def report(speed: NDArray[Any]) -> None:
    before, after = (np.linalg.norm(v - true_speed()) for v in (2000, speed))
    print(f"error left: {after / before:.3f}")
