"""The examples, each against a real server."""
import subprocess
import sys

import pytest

from harness import ENVIRONMENT, PATIENCE, ROOT, small_spec


@pytest.mark.parametrize(
    "command",
    [
        [sys.executable, "examples/python/invert.py"],
        [sys.executable, "examples/python/scipy_optimize.py"],
        ["node", "build/node/invert.js"],
    ],
    ids=lambda command: command[1],
)
def test_example_recovers_the_anomaly(shared_server, command):
    environment = {
        **ENVIRONMENT,
        "PDEINV_SERVER": shared_server.address,
        "PYTHONPATH": "build/python",
    }
    shown = subprocess.check_output(command, cwd=ROOT, env=environment, text=True, timeout=PATIENCE)
    assert float(shown.split("error left: ")[1]) < 0.7


def test_python_names_an_unknown_key(client):
    with pytest.raises(ValueError, match=r"method.lamda: unknown key; the nearest is \['lambda'\]"):
        client.submit(small_spec(lamda=1))
