"""Whether the server's memory stays flat over many jobs of every kind, from many clients."""
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import Server
from job_kinds import every_kind_of_job, with_fresh_data

JOBS, CLIENTS = 1000, 32
# The first jobs fill the cache and the heap, so the second quarter is held against the last.
MOST_GROWTH = 1.1


def resident_mib_after_each_job(server):
    with server.client() as client:
        kinds = list(every_kind_of_job(client).values())
    resident = []

    def work(first):
        with server.client() as own:
            for seed in range(first, JOBS, CLIENTS):
                own.submit(with_fresh_data(kinds[seed % len(kinds)], seed)).result(["predicted"])
                resident.append(server.metrics()["process_resident_memory_bytes"] / 2**20)

    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(work, range(CLIENTS)))
    return resident


if __name__ == "__main__":
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as state:
        running = Server(Path(state), "--cache", "32MiB")
        try:
            mib = resident_mib_after_each_job(running)
        finally:
            running.close()
    quarters = [statistics.median(mib[i : i + JOBS // 4]) for i in range(0, JOBS, JOBS // 4)]
    growth = quarters[3] / quarters[1]
    print(f"{len(mib)} jobs from {CLIENTS} clients in {time.perf_counter() - start:.0f} s")
    print("median resident MiB in each quarter:", " ".join(f"{part:.0f}" for part in quarters))
    print(f"the last over the second: {growth:.3f}, where {MOST_GROWTH} is allowed")
    sys.exit(growth > MOST_GROWTH)
