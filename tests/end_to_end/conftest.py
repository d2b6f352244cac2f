import os
import subprocess

import pytest

from harness import BIN, CASES, Server, cli


def pytest_configure(config):
    # setup.cfg is read before the package is on the path.
    config.addinivalue_line("filterwarnings", "ignore::pdeinv.Notice")


@pytest.fixture
def programs(monkeypatch):
    """The Python package finds the built programs, and no server is named."""
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("PDEINV_SERVER", raising=False)
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.fixture
def start_server(tmp_path):
    servers = []

    def start(*flags, state=None, **options):
        servers.append(Server(state or tmp_path / f"state{len(servers)}", *flags, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.close()


@pytest.fixture
def server(start_server):
    return start_server("--threads", 2)


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """For tests that neither stop the server nor count its jobs."""
    server = Server(tmp_path_factory.mktemp("state"), "--threads", 2)
    yield server
    server.close()


@pytest.fixture(scope="session")
def client(shared_server):
    with shared_server.client() as connected:
        yield connected


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The job file of a built-in example. Tests must not change its directory."""
    root = tmp_path_factory.mktemp("examples")

    def job_file(name):
        if not (root / name).exists():
            cli("example", name, root / name)
        return root / name / "job.yaml"

    return job_file


@pytest.fixture(scope="session")
def ultrasound(example):
    return example("ultrasound")


@pytest.fixture(scope="session")
def cases():
    if not CASES.is_dir():
        pytest.skip("the outside cases are not here")
    return CASES


@pytest.fixture(scope="session")
def pem(tmp_path_factory):
    """A certificate and key for each name; all but the stranger's are signed by the CA."""
    directory = tmp_path_factory.mktemp("pem")
    for name in ("ca", "stranger", "server", "ann", "bob"):
        signer = "" if name in ("ca", "stranger") else "-CA ca.pem -CAkey ca.key"
        command = (
            f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes {signer} "
            f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 "
            f"-keyout {name}.key -out {name}.pem"
        )
        subprocess.run(command.split(), cwd=directory, check=True, capture_output=True)
    return directory
