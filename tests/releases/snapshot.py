"""Records what a release promises, for test_releases.py: snapshot.py tests/releases/VERSION"""
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from harness import BIN, ROOT, Server, iterations_of, until
from job_kinds import every_kind_of_job, with_keys
from test_releases import command_flags, output_names, python_names


def tolerance_of(spec):
    """Another processor rounds differently, and that grows over a job's remaining iterations."""
    if spec["method"]["precision"] == "single":
        return 1e-3
    # Resistivity's long runs of conjugate gradients magnify it far more than other steps do.
    return 1e-4 if "resistivity" in spec["physics"] else 1e-6


def describe(result, spec):
    def digits(array):
        return np.vectorize(lambda value: float(f"{value:.9g}"))(array).tolist()

    return {
        "model": digits(result.model),
        "arrays": {
            name: digits(array)
            for name, array in result.arrays.items()
            if name.removeprefix("model_") in [*result.parameters, "image", "std"]
        },
        "objectives": [record["objective"] for record in result.history],
        "grade": result.verdict and result.verdict["grade"],
        "tolerance": tolerance_of(spec),
    }


def submitted_and_cancelled_midway(client, spec):
    while True:
        job = client.submit(spec)
        until(lambda: iterations_of(job) >= 2)
        job.cancel()
        list(job.watch())
        if job.status()["state"] == "cancelled":
            return job
        job.delete()


def record_jobs(client):
    """Leaves the studies and a resumed job finished, one job running, one waiting behind it, and
    all the others cancelled."""
    kinds = every_kind_of_job(client)
    specs = {name: with_keys(spec, "method", precision="double") for name, spec in kinds.items()}
    specs["single"] = with_keys(kinds["nine_point"], "method", precision="single")
    specs["running"], specs["waiting"] = specs["acoustic"], {**specs["sh"], "priority": -1}
    records = []
    for name, spec in specs.items():
        whole = client.submit({**spec, "name": name})
        ending = describe(whole.result(), spec)
        records.append({"id": whole.id, "name": name, **ending})
        if name == "five_point":
            child = whole.resume(2)
            records.append({"id": child.id, "name": name, **describe(child.result(), spec)})
    for record in records:
        name = record["name"]
        if name == "five_point" or "task" in specs[name]:
            continue
        client.job(record["id"]).delete()
        spec = {**specs[name], "name": name}
        is_live = name in ("running", "waiting")
        job = client.submit(spec) if is_live else submitted_and_cancelled_midway(client, spec)
        record["id"] = job.id
        if name == "running":
            until(lambda: iterations_of(job) >= 1)
    return records


def record_state(state):
    server = Server(state, "--threads", 1, "--checkpoint-seconds", 0)
    with server.client() as client:
        records = record_jobs(client)
    server.stop()
    (state / "lock").unlink()
    return records


def installed_headers():
    with tempfile.TemporaryDirectory() as prefix:
        subprocess.run(["cmake", "--install", BIN.parent, "--prefix", prefix], check=True)
        root = Path(prefix, "include/pdeinv")
        return sorted(str(header.relative_to(root)) for header in root.rglob("*.h"))


if __name__ == "__main__":
    release = Path(sys.argv[1])
    release.mkdir()
    shutil.copy(ROOT / "build/python/pdeinv/api.binpb", release)
    shutil.copytree(ROOT / "examples/cpp", release / "cpp")
    promised = {
        "flags": command_flags(),
        "outputs": output_names(),
        "python": python_names(),
        "headers": installed_headers(),
        "jobs": record_state(release / "state"),
    }
    (release / "promised.json").write_text(json.dumps(promised, separators=",:") + "\n")
