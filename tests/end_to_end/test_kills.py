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
IS_SOAK = KILLS >= 1000


def outcome(job):
    result = job.result()
    arrays = {name: array.tobytes() for name, array in result.arrays.items()}
    return trajectory(result), arrays, result.verdict, result.status["stop_reason"]


def kill_repeatedly(server, is_enough):
    """Gives the number of kills. A slow machine may need more to meet every kind of job."""
    moments = random.Random(1)
    until(lambda: any('"job_started"' in line for line in server.log))
    for kills in range(1, 3 * KILLS + 1):
        time.sleep(moments.expovariate(1 / MEAN_LIFE_SECONDS))
        server.stop(signal.SIGKILL)
        if moments.random() < 0.1:  # And once more, while it opens its state directory.
            starting = server.spawn()
            time.sleep(moments.uniform(0, 0.05))
            starting.kill()
            starting.communicate()
        server.start()
        if kills >= KILLS and is_enough():
            break
    return kills


def interruptions(server, names):
    """How often each kind of job was started again."""
    # A kill may cut the last line short.
    events = [json.loads(line) for line in server.log if line.endswith("}\n")]
    starts = collections.Counter(e["job"] for e in events if e["event"] == "job_started")
    counts = collections.Counter()
    for job_id, count in starts.items():
        counts[names.get(job_id)] += count - 1
    return counts


def test_kills_lose_nothing_and_change_no_bit(start_server, client):
    """Jobs with fresh uploads keep arriving, and every iteration writes a checkpoint."""
    server = start_server("--threads", 2, "--checkpoint-seconds", 0, "--max-crashes", 4 * KILLS)
    kinds = every_kind_of_job(client)
    specs, jobs, names = [], [], {}

    def is_enough():
        """A soak that spared a kind would say nothing about it."""
        return not IS_SOAK or set(+interruptions(server, names)) >= set(kinds)

    with server.client() as victim, ThreadPoolExecutor(1) as background:
        assert not list(victim.jobs())
        killer = background.submit(kill_repeatedly, server, is_enough)
        for seed, name in enumerate(itertools.cycle(kinds)):
            if killer.done() and seed >= len(kinds):
                break
            specs.append({**with_fresh_data(kinds[name], seed), "name": name})
            jobs.append(victim.submit(specs[-1]))
            names[jobs[-1].id] = name
            if len(jobs) >= JOBS_IN_FLIGHT:
                jobs[-JOBS_IN_FLIGHT].wait()
        kills = killer.result()
        assert {job["id"] for job in victim.jobs()} == {job.id for job in jobs}
        for spec, job in zip(specs, jobs):
            assert outcome(job) == outcome(client.submit(spec)), spec["name"]
    counts = interruptions(server, names)
    print(
        f"\n{kills} kills, {len(jobs)} jobs of {len(kinds)} kinds, {counts.total()} interruptions; "
        f"{min(counts.values())} of the kind that had the fewest"
    )
    assert is_enough()
