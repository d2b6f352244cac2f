"""Whether the server's memory stays flat over many jobs of every kind, from many clients."""
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import Server
from job_kinds import every_kind_of_job, with_fresh_data

# Small jobs overtake large ones, so a single stream of jobs would get heavier as it went on.
# Each round has the same jobs, and ends before the next begins.
ROUNDS, JOBS_IN_ROUND, CLIENTS = 4, 250, 32
# The first round fills the cache and the heap, so the second is held against the last.
MOST_GROWTH = 1.1


def median_resident_mib(server, kinds, round_number):
    """Over one round, sampled after each job."""
    resident = []

    def work(first):
        with server.client() as own:
            for job in range(first, JOBS_IN_ROUND, CLIENTS):
                spec = with_fresh_data(kinds[job % len(kinds)], round_number * JOBS_IN_ROUND + job)
                own.submit(spec).result(["predicted"])
                resident.append(server.metrics()["process_resident_memory_bytes"] / 2**20)

    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(work, range(CLIENTS)))
    return statistics.median(resident)


if __name__ == "__main__":
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as state:
        running = Server(Path(state), "--cache", "32MiB")
        try:
            with running.client() as client:
                specs = list(every_kind_of_job(client).values())
            mib = [median_resident_mib(running, specs, number) for number in range(ROUNDS)]
        finally:
            running.close()
    growth = mib[-1] / mib[1]
    seconds = time.perf_counter() - start
    print(f"{ROUNDS * JOBS_IN_ROUND} jobs from {CLIENTS} clients in {seconds:.0f} s")
    print("median resident MiB in each round:", " ".join(f"{part:.0f}" for part in mib))
    print(f"the last over the second: {growth:.3f}, where {MOST_GROWTH} is allowed")
    sys.exit(growth > MOST_GROWTH)
