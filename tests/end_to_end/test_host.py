"""The server among the limits, sockets and permissions of its machine."""
import os
import resource
import signal
import socket
import subprocess
from contextlib import ExitStack

import pytest

from harness import BIN, ENVIRONMENT, small_spec, until

pytestmark = pytest.mark.server


def failed_start(*flags, **options):
    # A server that starts after all would never end by itself.
    done = subprocess.run(
        [BIN / "pdeinv-server", *flags], capture_output=True, text=True, timeout=20, **options
    )
    assert done.returncode == 1
    return done.stderr


def open_descriptors(server):
    return len(os.listdir(f"/proc/{server.process.pid}/fd"))


def test_the_server_outlasts_more_connections_than_it_has_descriptors(start_server):
    server = start_server(prefix=["prlimit", "--nofile=256:256"])
    host, port = server.address.split(":")
    with server.client() as early:
        assert list(early.jobs()) == []
        idle = open_descriptors(server)
        with ExitStack() as crowd:
            for _ in range(400):
                crowd.enter_context(socket.create_connection((host, port), timeout=20))
            until(lambda: any("connections_refused" in line for line in server.log))
            # This stores an array, a row and a checkpoint.
            assert early.submit(small_spec()).wait()["state"] == "succeeded"
    until(lambda: open_descriptors(server) < idle + 10)
    assert server.cli("health").stdout == "serving\n"


def test_the_soft_limit_on_descriptors_is_raised(start_server):
    server = start_server(prefix=["prlimit", "--nofile=256:1000"])
    assert resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE) == (1000, 1000)


@pytest.mark.parametrize("address", ["unix:{}/socket", "127.0.0.1:0", "localhost:0"])
def test_an_address_stays_with_its_live_server(start_server, tmp_path_factory, address):
    directory = tmp_path_factory.mktemp("s")
    first = start_server(address=address.format(directory))
    job = first.client().submit(small_spec())
    assert "cannot listen" in failed_start("--listen", first.address, "--state-dir", directory)
    assert first.status(job.id)["id"] == job.id
    first.restart(signal.SIGKILL)
    assert first.status(job.id)["id"] == job.id


def test_a_file_is_not_replaced_by_a_socket(tmp_path_factory):
    notes = tmp_path_factory.mktemp("s") / "notes"
    notes.write_text("mine")
    assert "cannot listen" in failed_start("--listen", f"unix:{notes}", "--state-dir", notes.parent)
    assert notes.read_text() == "mine"


def test_a_state_directory_under_a_parent_that_cannot_be_read(start_server, tmp_path):
    (tmp_path / "home").mkdir(mode=0o311)
    # Without these capabilities, root too is bound by the mode.
    powerless = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"]
    server = start_server(state=tmp_path / "home/state", prefix=[] if os.geteuid() else powerless)
    assert server.client().submit(small_spec()).wait()["state"] == "succeeded"
    (tmp_path / "home").chmod(0o700)


def test_a_file_system_without_locks_is_not_taken_for_another_server(tmp_path):
    source = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }"
    shim = tmp_path / "no_locks.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", shim], input=source.encode())
    preloaded = {**ENVIRONMENT, "LD_PRELOAD": str(shim), "ASAN_OPTIONS": "verify_asan_link_order=0"}
    message = failed_start("--listen", "127.0.0.1:0", "--state-dir", tmp_path, env=preloaded)
    assert "No locks available" in message and "another server" not in message


@pytest.mark.parametrize("port", [40000, 40001])
def test_metrics_on_any_port_leave_the_servers_own(start_server, port):
    """In a network of its own, the kernel has only two ports to choose from."""
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("a network namespace needs root")
    narrow = 'echo 40000 40001 >/proc/sys/net/ipv4/ip_local_port_range && exec "$@"'
    server = start_server(
        "--insecure",  # Loopback is down there, so the server takes the wildcard address.
        address=f"0.0.0.0:{port}",
        prefix=["unshare", "--net", "sh", "-c", narrow, "sh"],
    )
    assert {server.address[-5:], server.metrics_address[-5:]} == {"40000", "40001"}
