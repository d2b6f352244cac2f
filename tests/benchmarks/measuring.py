"""What the benchmarks of whole jobs share."""
import contextlib
import tempfile
import time
from pathlib import Path

import numpy as np

from harness import Server


@contextlib.contextmanager
def serving(*flags):
    """Without a cache, so that every call factorizes."""
    with tempfile.TemporaryDirectory() as state:
        server = Server(Path(state), "--cache", 0, *flags)
        try:
            with server.client() as client:
                yield server, client
        finally:
            server.close()


def seconds_of(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(measurements, repeats=5):
    """Taken in turns, so that a slow spell of the machine falls on all alike."""
    return np.median([[measure() for measure in measurements] for _ in range(repeats)], axis=0)


def memory_of(server, key):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return 1024 * int(status.split(f"{key}:")[1].split()[0])


def heading(title, *columns):
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def marine(shape, sources, receivers, **method):
    """Folded layers at 25 m and 8 Hz, seen from the surface, with data that are noise."""
    z, x = np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij")
    speed = 2700 + 3000 * z + 300 * np.sin(40 * z + 3 * np.sin(9 * x))
    width = 25 * (shape[1] - 1)
    return {
        "grid": {"shape": shape, "spacing": [25, 25]},
        "physics": {"helmholtz": {}},
        "model": {"initial": {"values": speed, "unit": "m/s"}},
        "survey": {
            "sources": [[30, x] for x in np.linspace(10, width - 10, sources)],
            "receivers": [[55, x] for x in np.linspace(0, width, receivers)],
            "frequencies": [8],
            "data": np.random.default_rng(0).normal(size=(1, sources, receivers, 2))
            @ [0.01, 0.01j],
        },
        "method": {
            "source_estimation": "none",
            "min_offset": 0,
            "smoothness": 0,
            "points_per_wavelength": 0,
            "misfit": "least_squares",
            **method,
        },
    }


def seconds_each(spec, first, last):
    """For each evaluation of one frequency between two records."""
    method = spec["method"]
    solves = 2 if method["formulation"] == "reduced" else 3 if method["misfit"] == "phase" else 1
    return (
        solves * (last["seconds"] - first["seconds"]) / (last["pde_solves"] - first["pde_solves"])
    )


def compare_formulations(title, specs, repeats):
    """Prints the seconds of a reduced and a penalty evaluation, for each named spec."""
    heading(title, "job", "reduced, s", "penalty, s", "ratio")

    def timer(spec, formulation):
        own = {**spec, "method": {**spec["method"], "formulation": formulation}}
        return lambda: one_iteration(own)[0]

    for name, spec in specs.items():
        reduced, penalty = medians([timer(spec, "reduced"), timer(spec, "penalty")], repeats)
        row(name, f"{reduced:.2f}", f"{penalty:.2f}", f"{penalty / reduced:.1f}")


def one_iteration(spec, iterations=1):
    """Seconds for each evaluation, the job's peak memory, and the server's estimate."""
    spec = {**spec, "method": {**spec["method"], "max_iterations": iterations}}
    with serving() as (server, client):
        idle = memory_of(server, "VmRSS")
        result = client.submit(spec).result()
        first, last = result.history[0], result.history[-1]
        seconds = seconds_each(spec, first, last) if iterations else last["seconds"]
        return seconds, memory_of(server, "VmHWM") - idle, result.status["memory_estimate"]
