"""Records the defaults that 0.1.0 gives to stored jobs of every kind. Run it with that release's
programs and Python package: record_defaults.py tests/releases/0.1.0"""
import json
import sys
from pathlib import Path

import problems
from harness import Server, endless_spec, iterations_of, until


def specs(client):
    waves, traces = problems.waves(client), problems.acoustic(client)
    survey = {**waves["survey"], "frequencies": [10, 15], "data": 1}
    surface = {**survey, "sources": [[10, 0]], "receivers": [[10, 10], [10, 200], [40, 200]]}
    earth = {**problems.resistivity(client), "model": None}
    hilly = {**earth["survey"], "electrodes": [[0.1 * (x % 3), x] for x in range(9)]}
    waves = {**waves, "model": {"initial": waves["model"]["initial"]}, "survey": survey}
    traces = {**waves, "physics": traces["physics"], "survey": {**traces["survey"], "data": 1}}
    volume = problems.volume(client)
    methods = [
        {"formulation": "augmented_lagrangian", "optimizer": "sparse_gauss_newton"},
        {"penalty_route": "conjugate_gradients", "shot_sampling": "subset"},
        {"optimizer": "newton"},
    ]
    return [
        waves,
        {**waves, "survey": surface, "recipe": "poor_start"},
        {**waves, "stages": methods},
        {**volume, "physics": {"helmholtz": {"solver": "iterative"}}, "model": waves["model"]},
        traces,
        {**traces, "method": {"formulation": "penalty"}},
        earth,
        {"physics": {"resistivity": {}}, "survey": hilly, "method": {"lambda_continuation": True}},
    ]


if __name__ == "__main__":
    release = Path(sys.argv[1])
    server = Server(release / "unrun", "--max-running", 1)
    with server.client() as client:
        waiting = specs(client)
        blocker = client.submit(endless_spec())
        until(lambda: iterations_of(blocker) >= 0)
        resolved = {}
        for job in map(client.submit, waiting):
            job.cancel()
            spec = job.fetch().spec
            resolved[job.id] = {k: spec.get(k) for k in ("grid", "physics", "method", "stages")}
        blocker.cancel()
        blocker.delete()
    server.stop()
    (release / "unrun/lock").unlink()
    (release / "defaults.json").write_text(json.dumps(resolved) + "\n")
