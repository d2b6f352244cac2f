"""The real binaries, run on loopback."""
import csv
import json
import os
import signal
import subprocess
import threading
import time
import urllib.request
from pathlib import Path

import numpy as np

import pdeinv

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("PDEINV_BIN", ROOT / "build" / "bin"))
IS_SANITIZED = BIN.parent.name in ("sanitize", "races")
# Outside data and answers, which are not part of the repository.
CASES = Path(os.environ.get("PDEINV_CASES", ROOT.parent / "shared" / "cases"))
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("PDEINV_")}

# Only there so that a hang ends; no test measures time.
PATIENCE = int(os.environ.get("PDEINV_PATIENCE", 600))

ENDLESS = {"max_iterations": 10**6, "gradient_tolerance": 0, "smoothness": 0}


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
    return value


def read_from_proc(path):
    try:
        return path.read_text()
    except OSError:  # The process has just ended.
        return ""


def descendants(pid, *names):
    """The processes below this one that have one of the names."""
    found = []
    for task in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, read_from_proc(task).split()):
            if read_from_proc(Path(f"/proc/{child}/comm")).strip() in names:
                found.append(child)
            found += descendants(child, *names)
    return found


def is_alive(pid):
    return read_from_proc(Path(f"/proc/{pid}/stat")).split(") ")[-1][:1] not in ("", "Z")


def start_cli(*arguments, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen(
        [BIN / "pdeinv", *map(str, arguments)], env={**ENVIRONMENT, **(env or {})}, **options
    )


def cli(*arguments, status=0, **options):
    process = start_cli(*arguments, **options)
    stdout, stderr = process.communicate(timeout=PATIENCE)
    assert process.returncode == status, stderr
    assert "Sanitizer" not in stderr, stderr
    return subprocess.CompletedProcess(arguments, status, stdout, stderr)


def refusal(*arguments, **options):
    return cli(*arguments, status=1, **options).stderr


def sets(prefix="method.", **keys):
    return [word for key, value in keys.items() for word in ("--set", f"{prefix}{key}={value}")]


def summary(directory):
    return json.loads((directory / "summary.json").read_text())


def history(directory):
    with open(directory / "history.csv") as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def relative_error(actual, expected):
    return np.linalg.norm(actual - expected) / np.linalg.norm(expected)


class Server:
    """Keeps its port and state directory across restarts."""

    def __init__(self, state, *flags, address="127.0.0.1:0", prefix=(), **options):
        """`prefix` is a command to run the server with, and `options` go to Popen."""
        self.state = state
        self.flags = [str(flag) for flag in flags]
        self.address, self.prefix, self.options = address, prefix, options
        self.log = []
        self.start()

    def spawn(self):
        return subprocess.Popen(
            [
                *self.prefix,
                BIN / "pdeinv-server",
                "--listen",
                self.address,
                "--state-dir",
                self.state,
                "--metrics-listen",
                "127.0.0.1:0",
                *self.flags,
            ],
            stderr=subprocess.PIPE,
            text=True,
            **self.options,
        )

    def start(self):
        self.process = self.spawn()
        for line in self.process.stderr:
            self.log.append(line)
            if '"event":"listening"' in line:
                break
        else:
            raise AssertionError("".join(self.log))
        self.address, self.metrics_address = map(json.loads(line).get, ("address", "metrics"))
        self.reader = threading.Thread(
            target=self.log.extend, args=[self.process.stderr], daemon=True
        )
        self.reader.start()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        status = self.process.wait(PATIENCE)
        self.reader.join()
        self.process.stderr.close()
        assert status == (-how if how == signal.SIGKILL else 0), "".join(self.log[-60:])

    def restart(self, how=signal.SIGKILL):
        self.stop(how)
        self.start()

    def close(self):
        if self.process.returncode is None:
            self.stop()

    def cli(self, *arguments, **options):
        return cli(*arguments, "--server", self.address, **options)

    def status(self, job_id):
        return json.loads(self.cli("status", job_id, "--json").stdout)

    def submit(self, *arguments):
        return self.cli("submit", *arguments).stdout.strip()

    def client(self, **options):
        return pdeinv.Client(self.address, **options)

    def metrics(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.metrics_address}/metrics") as response:
            lines = response.read().decode().splitlines()
        return {line.split()[0]: float(line.split()[1]) for line in lines if line[0] != "#"}


def small_spec(nodes=21, stations=6, seed=0, **method):
    """A crosswell job whose data are noise: quick to make, and never fitted."""
    random = np.random.default_rng(seed)
    depths = np.linspace(10, 10 * (nodes - 2), stations)
    noise = random.normal(size=(1, stations, stations, 2)) @ [0.01, 0.01j]
    return {
        "grid": {"shape": [nodes, nodes], "spacing": [10, 10]},
        "physics": {"helmholtz": {"stencil": "five_point"}},
        "model": {"initial": {"values": 2000 + random.random((nodes, nodes)), "unit": "m/s"}},
        "survey": {
            "sources": [[z, 10] for z in depths],
            "receivers": [[z, 10 * (nodes - 2)] for z in depths],
            "frequencies": [20],
            "data": noise,
        },
        "method": {"max_iterations": 3, "source_estimation": "none", **method},
    }


def endless_spec(**more):
    """Runs until it is stopped: a thousand stages that would each take minutes."""
    spec = small_spec(nodes=61, stations=20, **ENDLESS)
    return {**spec, "stages": [{"lambda": 0.01 * (1 + i % 2)} for i in range(1000)], **more}


def iterations_of(job):
    return job.status().get("latest", {}).get("iteration", -1)


def trajectory(result):
    return result.model.tobytes(), [
        (r["index"], r["objective"], r["pde_solves"]) for r in result.history
    ]
