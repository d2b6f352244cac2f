"""Records what a release promises, for test_releases.py: snapshot.py tests/releases/VERSION"""
import json
import shutil
import sys
from pathlib import Path

import problems
from harness import ROOT, Server, iterations_of, small_spec, until
from test_releases import command_flags, output_names


def unfinished_specs(client):
    """Between them, they fill every part of a checkpoint."""
    small = small_spec(nodes=11, stations=3, max_iterations=8, smoothness=1e3, gradient_tolerance=0)
    waves, traces = problems.waves(client), problems.acoustic(client)
    del traces["survey"]["peak_frequency"]
    traces["survey"].update(
        sources=traces["survey"]["sources"][:2], data=traces["survey"]["data"][:2]
    )
    methods = {
        "multipliers": {
            "formulation": "augmented_lagrangian",
            "data_multipliers": True,
            "round_iterations": 1,
        },
        "all at once": {"formulation": "all_at_once"},
        "trust region": {
            "step_control": "trust_region",
            "misfit": "huber",
            "shot_sampling": "subset",
            "shots": 2,
        },
    }
    return {
        **{
            name: {**small, "method": {**small["method"], **keys}} for name, keys in methods.items()
        },
        "recipe": {**waves, "recipe": "poor_start", "method": {"max_iterations": 1}},
        "traces": {**traces, "method": {"max_iterations": 2, "history": 2}},
        "resistivity": {**problems.resistivity(client), "method": {"max_iterations": 4}},
    }


def describe(result):
    return {"model": result.model.tolist(), "objectives": [r["objective"] for r in result.history]}


def cancelled_midway(client, spec):
    while True:
        job = client.submit(spec)
        until(lambda: iterations_of(job) >= 2)
        job.cancel()
        list(job.watch())
        if job.status()["state"] == "cancelled":
            return job
        job.delete()


def record_state(state):
    server = Server(state, "--threads", 1, "--checkpoint-seconds", 0)
    jobs = []
    with server.client() as client:
        specs = unfinished_specs(client)
        finished = client.submit({**small_spec(), "name": "finished"})
        jobs.append({"id": finished.id, "name": "finished", **describe(finished.result())})
        child = finished.resume(2)
        jobs.append({"id": child.id, "name": "finished", **describe(child.result())})
        for name, spec in specs.items():
            whole = client.submit(spec)
            ending = describe(whole.result())
            whole.delete()
            # The last is still running when the server stops.
            job = (
                client.submit({**spec, "name": name})
                if name == "resistivity"
                else cancelled_midway(client, {**spec, "name": name})
            )
            jobs.append({"id": job.id, "name": name, **ending})
        until(lambda: iterations_of(job) >= 1)
        queued = client.submit({**specs["trust region"], "name": "queued", "priority": -1})
        jobs.append(
            {
                **next(j for j in jobs if j["name"] == "trust region"),
                "id": queued.id,
                "name": "queued",
            }
        )
    server.stop()
    (state / "lock").unlink()
    return jobs


if __name__ == "__main__":
    release = Path(sys.argv[1])
    release.mkdir()
    shutil.copy(ROOT / "build/python/pdeinv/api.binpb", release)
    promised = {
        "flags": command_flags(),
        "outputs": output_names(release / "scratch"),
        "jobs": record_state(release / "state"),
    }
    shutil.rmtree(release / "scratch")
    (release / "promised.json").write_text(json.dumps(promised) + "\n")
