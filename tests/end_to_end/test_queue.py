"""Jobs on a running server: order, sharing, limits, streams and held operators."""
import json
import signal
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest

import pdeinv
from harness import ENDLESS, endless_spec, history, iterations_of, sets, small_spec, summary, until
from pdeinv import schema
from pdeinv.connection import make_request

pytestmark = pytest.mark.server


def test_life_of_a_job_from_the_command_line(server, example, tmp_path):
    name = "two\nlines \x1b[31m"
    job = server.submit(example("cycle-skip"), *sets(**ENDLESS), "--set", f"name={name}")
    until(lambda: server.status(job)["iterations"] >= 2)
    server.cli("fetch", job, "--out", tmp_path / "early")
    assert summary(tmp_path / "early")["state"] == "running"
    assert "cancel it first" in server.cli("delete", job, status=1).stderr

    server.cli("cancel", job)
    assert "cancelled" in server.cli("wait", job, status=1).stderr
    server.cli("fetch", job, "--out", tmp_path / "late")
    rows = history(tmp_path / "late")
    assert (
        len(server.cli("watch", job, "--first-index", 1, status=1).stdout.splitlines())
        == len(rows) - 1
    )
    assert [entry["name"] for entry in json.loads(server.cli("list", "--json").stdout)] == [name]
    for shown in (server.cli("list").stdout, server.cli("status", job).stdout):
        assert r"two\x0alines \x1b[31m" in shown
    assert any(json.loads(line).get("name") == name for line in server.log)

    server.cli("delete", job)
    assert not [*server.state.glob("arrays/*"), *server.state.glob("checkpoints/*")]


def test_priority_decides_who_is_next(start_server):
    with start_server("--threads", 1).client() as client:
        first = client.submit(endless_spec(priority=9))
        low, high = (client.submit(endless_spec(priority=p)) for p in (-1, 1))
        first.cancel()
        until(lambda: iterations_of(high) > 0)
        assert low.status()["state"] == "queued"
        assert low.cancel()["state"] == "cancelled"


def test_short_work_passes_long_jobs(start_server):
    with start_server("--threads", 1).client() as client:
        long = [client.submit(endless_spec()) for _ in range(2)]
        until(lambda: iterations_of(long[0]) > 0)
        assert client.submit(small_spec()).wait()["latest"]["iteration"] == 3
        assert client.evaluate(small_spec()).objective > 0
        assert [job.status()["state"] for job in long] == ["running", "queued"]


def test_time_limit_keeps_the_latest_model(client):
    job = client.submit(endless_spec(time_limit=0.3))
    assert job.wait()["stop_reason"] == "time_limit"
    assert job.fetch().model.shape == (61, 61)


def test_a_retried_submit_makes_one_job(server):
    with server.client() as client, ThreadPoolExecutor(8) as threads:
        ids = set(threads.map(lambda _: client.submit(small_spec(), "once").id, range(8)))
        server.restart()
        assert ids == {client.submit(small_spec(), "once").id} == {j["id"] for j in client.jobs()}
        with pytest.raises(pdeinv.Error, match="which differs"):
            client.submit(small_spec(seed=1), "once")


def test_limits_are_refused_with_their_figures(start_server):
    server = start_server(
        "--threads", 1, "--max-queue", 1, "--memory", "64MiB", "--max-array", "1MiB"
    )
    with server.client() as client:
        spec = small_spec()
        spec["grid"]["shape"] = [3000, 3000]
        spec["model"]["initial"] = {"value": 2000, "unit": "m/s"}
        with pytest.raises(pdeinv.Error, match=r"needs about [\d.]+ GiB .* has 56.0 MiB"):
            client.submit(spec)
        with pytest.raises(pdeinv.Error, match="--max-array is 1.0 MiB"):
            client.submit(small_spec(nodes=400))
        client.submit(endless_spec())
        client.submit(endless_spec())
        with pytest.raises(pdeinv.Error, match="queue is full"):
            client.submit(endless_spec())


def test_a_job_waits_for_memory(start_server, client):
    need = client.submit(endless_spec()).cancel()["memory_estimate"]
    with start_server("--threads", 2, "--memory", int(1.5 * need), "--cache", 0).client() as tight:
        first, second = tight.submit(endless_spec()), tight.submit(endless_spec())
        assert "memory" in second.status()["message"]
        first.cancel()
        until(lambda: iterations_of(second) > 0)


def test_operators_and_arrays_are_held(server):
    with server.client() as client:

        def factorizations(**method):
            return client.evaluate(small_spec(**method)).summary["figures"]["factorizations"]

        assert [factorizations(), factorizations(formulation="reduced")] == [1, 0]
        client.simulate(small_spec())
        for weight in (0.1, 1, 10):
            result = client.submit(small_spec(**{"lambda": weight})).result()
            assert result.history[0]["factorizations"] == 0
    metrics = server.metrics()
    assert metrics['pdeinv_cache_misses_total{kind="factorization"}'] == 1
    assert metrics['pdeinv_cache_misses_total{kind="ordering"}'] == 1
    assert metrics["pdeinv_uploaded_bytes_total"] == 21 * 21 * 8
    assert metrics['pdeinv_jobs_ended_total{state="succeeded"}'] == 3


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_watchers_see_each_record_once_across_a_restart(server, how):
    with server.client() as client:
        job = client.submit(endless_spec())
        until(lambda: iterations_of(job) > 3)
        seen = []
        for record in job.watch(first_index=2):
            seen.append(record["index"])
            if len(seen) == 5:
                server.restart(how)
                goal = iterations_of(job) + 40
            if len(seen) >= 5 and record["index"] >= goal:
                job.cancel()
        assert seen == list(range(2, len(job.fetch().history)))


def test_a_stalled_watcher_delays_nothing(server):
    spec = {**small_spec(nodes=5, stations=2, max_iterations=5), "stages": [{}] * 1000}
    # A small window that is never enlarged, so that the server's writes block.
    options = [("grpc.http2.lookahead_bytes", 1024), ("grpc.http2.bdp_probe", 0)]
    with server.client() as client, grpc.insecure_channel(server.address, options) as channel:
        job = client.submit(spec)
        request = make_request("WatchJob", {"id": job.id}, {}).SerializeToString()
        stalled = channel.unary_stream(f"/{schema.SERVICE.full_name}/WatchJob")(request)
        next(stalled)
        records = job.wait()["latest"]["index"] + 1
        assert server.metrics()['pdeinv_calls_total{code="OK",method="WatchJob"}'] == 1
        assert sum(1 for _ in stalled) >= records


def test_arrays_pass_the_message_limit_both_ways(client):
    spec = small_spec(nodes=5, stations=2100, formulation="reduced")
    data = spec["survey"]["data"] = client.simulate(spec)
    assert data.nbytes > 64 << 20
    assert client.evaluate(spec).objective < 1e-20 * np.sum(abs(data) ** 2)


def test_lists_come_in_pages(server):
    with server.client() as client:
        ids = [client.submit(small_spec(nodes=5, max_iterations=0)).id for _ in range(103)]
        assert [job["id"] for job in client.jobs()] == ids[::-1]
