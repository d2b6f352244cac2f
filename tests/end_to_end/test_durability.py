"""Restarts, resumption, damage and full disks."""
import os
import resource
import signal
import sqlite3
import subprocess
import threading

import numpy as np
import pytest

import pdeinv
from harness import (
    BIN,
    cli,
    endless_spec,
    history,
    iterations_of,
    sets,
    small_spec,
    start_cli,
    trajectory,
    until,
)

pytestmark = pytest.mark.server


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def test_a_kill_in_mid_upload_leaves_no_trace(server):
    def pieces():
        yield pdeinv.connection.make_request(
            "UploadArray", {"data": b"8 bytes.", "total_size": 16}, {}
        )
        until(lambda: list(server.state.glob("arrays/.partial-*")))
        server.restart()
        restarted.set()

    restarted = threading.Event()
    connection = pdeinv.connection.Connection(server.address, None, False, (None,) * 3, 0)
    with pytest.raises(pdeinv.connection.grpc.RpcError):
        connection.invoke("UploadArray", pieces())
    restarted.wait()
    assert not os.listdir(server.state / "arrays")


def test_sigterm_saves_the_latest_iteration(start_server):
    server = start_server("--checkpoint-seconds", 1000)
    with server.client() as client:
        job = client.submit(endless_spec())
        until(lambda: iterations_of(job) >= 5)
        server.restart(signal.SIGTERM)
        until(lambda: sum('"job_started"' in line for line in server.log) == 2)
        assert sum('"iteration":0' in line for line in server.log) == 1


def test_a_job_that_keeps_killing_the_server_is_failed(start_server):
    server = start_server("--max-crashes", 2)
    spec = small_spec(nodes=500, stations=400, formulation="reduced")  # Far from its first record.
    with server.client() as client:
        job = client.submit(spec)
        for _ in range(2):
            until(lambda: job.status()["state"] == "running")
            server.restart()
        with pytest.raises(pdeinv.Error, match="crashed 2 times in a row"):
            job.wait()
        assert client.submit(small_spec()).wait()["state"] == "succeeded"


def test_resume_takes_the_steps_that_were_next(client):
    whole = trajectory(client.submit(small_spec(max_iterations=9)).result())
    parent = client.submit(small_spec(max_iterations=3))
    parent.wait()
    child = parent.resume()
    assert child.wait()["parent_id"] == parent.id
    parent.delete()
    assert trajectory(child.resume(more_iterations=3).result()) == whole


def test_resume_after_cancel_with_other_regularization(server, example, tmp_path):
    parent = server.submit(
        example("cycle-skip"), *sets(max_iterations=10**6, gradient_tolerance=0)
    )
    until(lambda: server.status(parent)["iterations"] >= 1)
    assert "cancel it first" in server.cli("resume", parent, status=1).stderr
    server.cli("cancel", parent)
    assert "keys of method" in server.cli("resume", parent, "--set", "name=x", status=1).stderr
    child = server.cli(
        "resume", parent, "--more-iterations", 2, *sets(smoothness=3e5)
    ).stdout.strip()
    server.cli("wait", child)
    before, after = server.status(parent), server.status(child)
    assert after["iterations"] == before["iterations"] + 2
    # The added term raises the objective above what two more steps could have left.
    assert after["objective"] > before["objective"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("private", [True, False])
def test_an_interrupted_run_carries_on(example, shared_server, tmp_path, how, private):
    command = ["run", example("cycle-skip"), *sets(max_iterations=30)]
    command += [] if private else ["--server", shared_server.address]
    process = start_cli(*command, "--out", tmp_path / "a", env={"TMPDIR": str(tmp_path)})
    for _ in range(3):
        process.stdout.readline()
    process.send_signal(how)
    process.communicate()
    assert process.returncode == -how
    again = cli(*command, "--out", tmp_path / "a")
    assert "carrying on" in again.stderr and not again.stdout.startswith("iteration 0 ")
    cli(*command, "--out", tmp_path / "b")
    assert (tmp_path / "a/model.npy").read_bytes() == (tmp_path / "b/model.npy").read_bytes()
    assert len(history(tmp_path / "a")) == 31 and not (tmp_path / "a/.pdeinv-run").exists()


def test_the_command_line_reconnects(server, example):
    job = server.submit(example("cycle-skip"), *sets(max_iterations=30))
    watcher = start_cli("watch", job, "--server", server.address)
    lines = [watcher.stdout.readline() for _ in range(3)]
    server.restart()
    lines += watcher.stdout
    assert "reconnected" in watcher.communicate()[1] and watcher.returncode == 0
    assert [int(line.split()[1]) for line in lines] == list(range(31))


def test_a_damaged_checkpoint_falls_back(start_server):
    server = start_server("--checkpoint-seconds", 0)
    with server.client() as client:
        running = client.submit(endless_spec())
        done = client.submit(small_spec(max_iterations=5))
        expected = trajectory(done.result())
        until(lambda: iterations_of(running) >= 3)
        server.stop()
        for job in (done, running):
            flip_a_bit(server.state / f"checkpoints/{job.id}.latest")
        server.start()
        until(lambda: "checkpoint was damaged" in str(running.status()["warnings"]))
        assert running.status()["state"] == "running"
        # The checkpoint before a job's last has the same model, without the reason for stopping.
        assert trajectory(done.fetch()) == expected
        flip_a_bit(server.state / f"checkpoints/{done.id}.previous")
        with pytest.raises(pdeinv.Error, match="is damaged; `pdeinv resume"):
            done.fetch()
        assert trajectory(done.resume().result()) == expected


def test_a_damaged_array_fails_only_its_job(start_server):
    server = start_server("--threads", 1)
    with server.client() as client:
        finished = client.submit(small_spec())
        model = finished.result().model
        (array,) = server.state.glob("arrays/*")
        blocker = client.submit(endless_spec(priority=1))
        hurt, other = client.submit(small_spec()), client.submit(small_spec(seed=1))
        flip_a_bit(array)
        blocker.cancel()
        with pytest.raises(pdeinv.Error, match="model.initial: the server's copy was damaged"):
            hurt.wait()
        assert other.wait()["state"] == "succeeded"
        assert np.array_equal(finished.fetch(["initial", "predicted"]).model, model)
        client.simulate(small_spec())  # Sends the array again.
        assert np.array_equal(hurt.resume().result().model, model)


def test_deleting_frees_only_what_no_other_job_uses(server):
    with server.client() as client:
        jobs = [client.submit(small_spec(seed=seed)) for seed in (0, 0, 1)]
        counts = []
        for job in jobs:
            job.wait()
            job.delete()
            counts.append(len(os.listdir(server.state / "arrays")))
        assert counts == [2, 1, 0]


@pytest.fixture(params=["file size limit", "small file system"])
def cramped(request, start_server, tmp_path):
    """A server, and a function that takes its disk space away or gives it back."""
    if request.param == "file size limit":
        server = start_server("--checkpoint-seconds", 0)
        yield server, lambda full: resource.prlimit(
            server.process.pid, resource.RLIMIT_FSIZE, (1 if full else -1, -1)
        )
        return
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=32m", "none", tmp_path]).returncode:
        pytest.skip("may not mount a file system")

    def set_full(full):
        subprocess.run(
            ["mount", "-o", "remount,size=64m", tmp_path]
            if not full
            else ["dd", "if=/dev/zero", f"of={tmp_path}/filler"],
            capture_output=True,
        )

    try:
        server = start_server("--checkpoint-seconds", 0)
        yield server, set_full
        server.close()
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_delays_jobs_and_loses_none(cramped, client):
    server, set_full = cramped
    spec = small_spec(61, 20, max_iterations=6, gradient_tolerance=0)
    spec["stages"] = [{"lambda": 0.01 * (1 + i)} for i in range(12)]
    with server.client() as crowded:
        finished = crowded.submit(small_spec())
        model = finished.result().model
        job = crowded.submit(spec)
        server.process.send_signal(signal.SIGSTOP)
        set_full(True)
        server.process.send_signal(signal.SIGCONT)
        with pytest.raises(pdeinv.Error, match="disk is full"):
            crowded.submit(small_spec(nodes=500))
        until(lambda: "waiting to store the outcome" in job.status()["message"])
        assert np.array_equal(finished.fetch().model, model)
        set_full(False)
        assert trajectory(job.result()) == trajectory(client.submit(spec).result())


def refusal_to_start(state):
    ended = subprocess.run(
        [BIN / "pdeinv-server", "--listen", "127.0.0.1:0", "--state-dir", state],
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert ended.returncode == 1
    return ended.stderr


def test_a_state_directory_takes_one_server_of_a_known_schema(server):
    assert "in use by another server" in refusal_to_start(server.state)
    server.stop()
    sqlite3.connect(server.state / "jobs.sqlite").execute(
        "PRAGMA user_version = 99"
    ).connection.close()
    assert "schema version 99" in refusal_to_start(server.state)
