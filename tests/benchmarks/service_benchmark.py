"""The server under load on loopback: many small jobs, then one very large array."""
import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import pdeinv
from harness import Server, endless_spec, small_spec

JOBS, CLIENTS, WATCHERS = 1000, 32, 100


def time_status_calls(address, job_id, stop, answer):
    """In a process of its own, so that it never waits for the load's interpreter lock."""
    seconds = []
    with pdeinv.Client(address) as client:
        job = client.job(job_id)
        job.status()
        while not stop.wait(0.005):
            start = time.perf_counter()
            job.status()
            seconds.append(time.perf_counter() - start)
    answer.send(seconds)


def many_jobs(server):
    watched = []
    with server.client() as client, ThreadPoolExecutor(WATCHERS) as watchers:
        background = client.submit(endless_spec(priority=-1))
        spawn = multiprocessing.get_context("spawn")
        stop, (ours, theirs) = spawn.Event(), spawn.Pipe()
        spawn.Process(
            target=time_status_calls, args=[server.address, background.id, stop, theirs]
        ).start()
        # As many jobs in flight as there are watchers, each followed from its first record.
        in_flight = threading.Semaphore(WATCHERS)

        def watch(job_id):
            indices = [record["index"] for record in client.job(job_id).watch()]
            in_flight.release()
            assert indices == list(range(client.job(job_id).wait()["latest"]["index"] + 1))

        def submit_share(first):
            with server.client() as own:
                for seed in range(first, JOBS, CLIENTS):
                    in_flight.acquire()
                    job = own.submit(small_spec(41, 12, seed, max_iterations=10))
                    watched.append(watchers.submit(watch, job.id))

        start = time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as clients:
            list(clients.map(submit_share, range(CLIENTS)))
        for future in watched:
            future.result()
        elapsed = time.perf_counter() - start
        stop.set()
        background.cancel()
    milliseconds = 1000 * np.array(ours.recv())
    print(f"{len(watched)} jobs from {CLIENTS} clients with {WATCHERS} watchers: {elapsed:.1f} s")
    print(
        "status calls: {}, median {:.2f} ms, 99th percentile {:.2f} ms".format(
            len(milliseconds), *np.percentile(milliseconds, [50, 99])
        )
    )


def large_array(server):
    spec = small_spec(nodes=5, stations=8192, formulation="reduced")
    with server.client() as client:
        start = time.perf_counter()
        data = spec["survey"]["data"] = client.simulate(spec)
        objective = client.submit(spec).wait()["latest"]["objective"]
    print(
        f"{data.nbytes / 2**30:g} GiB of data simulated, fetched, uploaded and inverted in "
        f"{time.perf_counter() - start:.1f} s; objective {objective:.1e}"
    )


if __name__ == "__main__":
    for benchmark, flags in ((many_jobs, ["--cache", "32MiB"]), (large_array, [])):
        with tempfile.TemporaryDirectory() as state:
            running = Server(Path(state), *flags)
            try:
                benchmark(running)
            finally:
                running.close()
