"""Whole jobs and the solver beside those of version 0.1.0, which ./run bench has built.

Jobs on outside data are run where that is present: in PDEINV_CASES, or where the tests find it.
"""
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from harness import BIN, CASES, ENVIRONMENT, ROOT, cli, relative_error
from measuring import heading, medians, row, seconds_of

RELEASED = ROOT / "build" / "releases" / "0.1.0" / "build" / "bin"
MARMOUSI_WINDOW = np.s_[11:61, 25:226]


def foam_and_rod():
    """The permittivity of the Institut Fresnel's target, on the example's grid."""
    z, x = 0.006 * np.mgrid[-280:281, -280:281]
    return np.select([np.hypot(z, x + 0.0555) < 0.0155, np.hypot(z, x) < 0.04], [3, 1.45], 1)


def jobs(scratch, cases):
    """For each: its name, the arguments that run it, a model's error, and how often to run it."""
    cli("example", "salt", scratch / "salt")
    salt = np.load(scratch / "salt" / "true.npy")
    yield "the salt example", [scratch / "salt" / "job.yaml"], lambda m: relative_error(m, salt), 1
    if not cases.is_dir():
        return
    overthrust = np.load(cases / "overthrust_25m" / "true.npy")
    job = cases / "overthrust_25m" / "job.yaml"
    yield "Overthrust, 186 × 800", [job], lambda m: relative_error(m, overthrust), 1

    def marmousi_error(model):
        truth = np.load(cases / "marmousi" / "true.npy")
        return relative_error(model[MARMOUSI_WINDOW], truth[MARMOUSI_WINDOW])

    near = [cases / "marmousi" / "job.yaml"]
    crude = [*near, "--set=model.initial.file=start_crude.npy"]
    yield "Marmousi", near, marmousi_error, 3
    yield "Marmousi, crude start", crude, marmousi_error, 3
    yield "the same, poor_start", [*crude, "--set=recipe=poor_start"], marmousi_error, 1

    script, measured = ROOT / "examples/microwave/prepare.py", cases / "microwave/FoamDielExtTM.exp"
    subprocess.run([sys.executable, script, measured, scratch / "foam"], check=True)
    job = scratch / "foam" / "job.yaml"
    yield "measured microwaves", [job], lambda m: relative_error(m - 1, foam_and_rod() - 1), 3


def whole_jobs(scratch):
    heading(
        "pdeinv run, with start-up and report",
        "job",
        "0.1.0, s",
        "now, s",
        "ratio",
        "error of 0.1.0",
        "error now",
        "ratio",
    )
    outs = {RELEASED: scratch / "released", BIN: scratch / "now"}

    def run(programs, arguments):
        command = [programs / "pdeinv", "run", *arguments, "--out", outs[programs]]
        return seconds_of(
            lambda: subprocess.run(command, env=ENVIRONMENT, check=True, capture_output=True)
        )

    for name, arguments, error_of, repeats in jobs(scratch, CASES):
        before, now = medians([lambda own=own: run(own, arguments) for own in outs], repeats)
        errors = [error_of(np.load(out / "model.npy")) for out in outs.values()]
        times = f"{before:.1f}", f"{now:.2f}", f"{before / now:.1f}"
        row(name, *times, *(f"{error:.2%}" for error in errors), f"{errors[1] / errors[0]:.3f}")


def solver_seconds(programs, title):
    """Those of pdeinv and of its best peer, from a version's own benchmark."""
    printed = subprocess.check_output([programs / "solver_benchmark", "3", title], text=True)
    totals = [float(total) for total in re.findall(r"([\d.]+) \| \de-\d+ \|", printed)]
    return totals[0], min(totals[1:])


def solvers():
    case = "nine points, 201 × 801"
    (before, _), (now, peer) = medians(
        [
            lambda: solver_seconds(RELEASED, case),
            lambda: solver_seconds(BIN, f"{case}, single, dense"),
        ],
        3,
    )
    heading(f"Factor and 100 dense solves, {case}", "solver", "seconds", "over ours")
    for name, seconds in (("now, single", now), ("0.1.0", before), ("best MUMPS, single", peer)):
        row(name, f"{seconds:.3f}", f"{seconds / now:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        whole_jobs(Path(directory))
    solvers()
