"""The server is killed at random moments. PDEINV_KILLS sets how often; `./run soak` gives 1,000."""
import collections
import itertools
import json
import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import trajectory, until
from job_kinds import every_kind_of_job, with_fresh_data

pytestmark = pytest.mark.server

KILLS = int(os.environ.get("PDEINV_KILLS", 8))
# Lives are drawn from an exponential distribution, so that the longest step also fits in some.
MEAN_LIFE_SECONDS = 0.3
JOBS_IN_FLIGHT = 3


def outcome(job):
    result = job.result()
    arrays = {name: array.tobytes() for name, array in result.arrays.items()}
    return trajectory(result), arrays, result.verdict, result.status["stop_reason"]


def kill_repeatedly(server):
    moments = random.Random(1)
    until(lambda: any('"job_started"' in line for line in server.log))
    for _ in range(KILLS):
        time.sleep(moments.expovariate(1 / MEAN_LIFE_SECONDS))
        server.stop(signal.SIGKILL)
        if moments.random() < 0.1:  # And once more, while it opens its state directory.
            starting = server.spawn()
            time.sleep(moments.uniform(0, 0.05))
            starting.kill()
            starting.communicate()
        server.start()


def interruptions(server, names):
    """How often each kind of job was started again."""
    # A kill may cut the last line short.
    events = [json.loads(line) for line in server.log if line.endswith("}\n")]
    starts = collections.Counter(e["job"] for e in events if e["event"] == "job_started")
    counts = collections.Counter()
    for job_id, count in starts.items():
        counts[names[job_id]] += count - 1
    return counts


def test_kills_lose_nothing_and_change_no_bit(start_server, client):
    """Jobs with fresh uploads keep arriving, and every iteration writes a checkpoint."""
    server = start_server("--threads", 2, "--checkpoint-seconds", 0, "--max-crashes", KILLS + 1)
    kinds = every_kind_of_job(client)
    specs, jobs = [], []
    with server.client() as victim, ThreadPoolExecutor(1) as background:
        assert not list(victim.jobs())
        killer = background.submit(kill_repeatedly, server)
        for seed, name in enumerate(itertools.cycle(kinds)):
            if killer.done() and seed >= len(kinds):
                break
            specs.append({**with_fresh_data(kinds[name], seed), "name": name})
            jobs.append(victim.submit(specs[-1]))
            if len(jobs) >= JOBS_IN_FLIGHT:
                jobs[-JOBS_IN_FLIGHT].wait()
        killer.result()
        assert {job["id"] for job in victim.jobs()} == {job.id for job in jobs}
        for spec, job in zip(specs, jobs):
            assert outcome(job) == outcome(client.submit(spec)), spec["name"]
    counts = interruptions(server, {job.id: spec["name"] for spec, job in zip(specs, jobs)})
    print(
        f"\n{KILLS} kills, {len(jobs)} jobs of {len(kinds)} kinds, {counts.total()} interruptions; "
        f"{min(counts.values())} of the kind that had the fewest"
    )
    # A soak that spared a kind would say nothing about it.
    if KILLS >= 1000:
        assert min(counts.values()) > 0
