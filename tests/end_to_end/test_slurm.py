"""deploy/slurm.sh under a real Slurm. `./run slurm` installs that, and runs these."""
import os
import re
import shutil
import signal

import numpy as np
import pytest

from harness import ROOT, cli, descendants, history, is_alive, sets, summary, until
from slurm_cluster import Cluster

pytestmark = pytest.mark.slow

SIZE = "--nodes=1 --ntasks-per-node=2 --cpus-per-task=1 --mem=6G".split()
# Long enough to be interrupted well after its first checkpoint.
LONG = sets(max_iterations=400, gradient_tolerance=0)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if os.geteuid() != 0 or not shutil.which("sbatch"):
        pytest.skip("needs root and Slurm; use ./run slurm")
    running = Cluster(tmp_path_factory.mktemp("slurm"))
    yield running
    running.close()


class Batch:
    """One job in Slurm's queue."""

    def __init__(self, cluster, job, out, *flags):
        self.cluster = cluster
        logs = out.with_name("slurm-%j.out")
        script = ROOT / "deploy/slurm.sh"
        self.id = cluster.run("sbatch", "--parsable", "-o", logs, *SIZE, script, job, out, *flags)
        self.log_file = out.with_name(f"slurm-{self.id}.out")

    def log(self):
        return self.log_file.read_text() if self.log_file.exists() else ""

    def is_active(self):
        return self.cluster.state(self.id) in ("PENDING", "RUNNING", "COMPLETING")

    def reach(self, iteration):
        until(lambda: f"iteration {iteration} " in self.log() or not self.is_active())
        assert self.is_active(), self.log()

    def end(self, state):
        until(lambda: not self.is_active())
        assert self.cluster.state(self.id) == state, self.log()

    def carried_on_from(self):
        return int(re.search(r"carrying on job \w+ from iteration (\d+)", self.log())[1])


@pytest.fixture(scope="module")
def undisturbed(example, tmp_path_factory):
    """The long job on two ranks, by mpirun."""
    out = tmp_path_factory.mktemp("undisturbed")
    cli("run", example("cycle-skip"), "--out", out, "--ranks", 2, *LONG)
    return out


def assert_same_run(out, expected):
    assert np.array_equal(np.load(out / "model.npy"), np.load(expected / "model.npy"))
    objectives = [[row["objective"] for row in history(run)] for run in (out, expected)]
    assert objectives[0] == objectives[1]


def test_jobs_run_on_two_ranks_and_may_reuse_a_directory(cluster, example, tmp_path):
    out = tmp_path / "result"
    for name in ("ultrasound", "cycle-skip"):
        Batch(cluster, example(name), out).end("COMPLETED")
        cli("run", example(name), "--out", tmp_path / name, "--ranks", 2)
        assert summary(out)["name"] == name and summary(out)["job"]["ranks"] == 2
        assert_same_run(out, tmp_path / name)


def test_a_bad_job_fails_its_batch_with_the_reason(cluster, ultrasound, tmp_path):
    batch = Batch(cluster, ultrasound, tmp_path / "result", *sets(smoothness=-1))
    batch.end("FAILED")
    assert "method.smoothness" in batch.log()


def test_a_cancelled_job_leaves_no_process_and_carries_on(cluster, example, undisturbed, tmp_path):
    job = example("cycle-skip"), tmp_path / "result", *LONG
    first = Batch(cluster, *job)
    first.reach(20)
    processes = descendants(cluster.pid, "pdeinv", "pdeinv-server", "pdeinv-worker", "srun")
    assert len(descendants(cluster.pid, "pdeinv-worker")) == 2
    cluster.run("scancel", first.id)
    first.end("CANCELLED")
    until(lambda: not any(map(is_alive, processes)))
    second = Batch(cluster, *job)
    second.end("COMPLETED")
    assert second.carried_on_from() >= 20
    assert_same_run(tmp_path / "result", undisturbed)


def test_a_killed_job_is_requeued_and_carries_on(cluster, example, undisturbed, tmp_path):
    out = tmp_path / "result"
    batch = Batch(cluster, example("cycle-skip"), out, *LONG)
    until(lambda: list(out.glob(".pdeinv-run/*/checkpoints/*.previous")) or not batch.is_active())
    for pid in descendants(cluster.pid, "pdeinv-server", "pdeinv"):
        os.kill(pid, signal.SIGKILL)
    batch.end("FAILED")
    cluster.run("scontrol", "requeue", batch.id)
    batch.end("COMPLETED")
    assert batch.carried_on_from() > 0
    assert_same_run(out, undisturbed)


def test_a_lost_rank_is_started_again(cluster, example, undisturbed, tmp_path):
    batch = Batch(cluster, example("cycle-skip"), tmp_path / "result", *LONG)
    batch.reach(20)
    os.kill(descendants(cluster.pid, "pdeinv-worker")[-1], signal.SIGKILL)
    batch.end("COMPLETED")
    assert "a rank died" in batch.log()
    assert_same_run(tmp_path / "result", undisturbed)
