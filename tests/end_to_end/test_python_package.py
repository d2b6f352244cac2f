"""How the Python package connects, and how it installs."""
import shutil
import socket
import subprocess
import sys
import warnings

import grpc
import pytest

import pdeinv
from harness import ENVIRONMENT, ROOT

pytestmark = pytest.mark.server

# A client that makes no call neither looks this up nor connects to it.
ELSEWHERE = "server.invalid:50051"


def test_a_token_in_the_clear_draws_a_warning():
    with pytest.warns(UserWarning, match="insecure=True"):
        pdeinv.Client(ELSEWHERE, token="secret").close()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for options in ({"token": "secret", "tls": True}, {"token": "secret", "insecure": True}):
            pdeinv.Client(ELSEWHERE, **options).close()
        for address in ("127.0.0.2:1", "localhost:1", "[::1]:1", "unix:socket"):
            pdeinv.Client(address, token="secret").close()


def test_a_local_server_is_reached_past_a_proxy(shared_server):
    with socket.socket() as dead_proxy:
        dead_proxy.bind(("127.0.0.1", 0))
        environment = {
            **{name: value for name, value in ENVIRONMENT.items() if "proxy" not in name.lower()},
            "http_proxy": f"http://127.0.0.1:{dead_proxy.getsockname()[1]}",
            "PYTHONPATH": pdeinv.__path__[0] + "/..",
        }
        script = f"import pdeinv; list(pdeinv.Client('{shared_server.address}').jobs())"
        assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == 0


def test_long_calls_are_kept_alive_by_pings(monkeypatch):
    given = {}
    monkeypatch.setattr(grpc, "insecure_channel", lambda address, options: given.update(options))
    pdeinv.Client(ELSEWHERE)
    # The server takes a ping every ten seconds at most.
    assert 10_000 <= given["grpc.keepalive_time_ms"] <= 60_000
    assert given["grpc.http2.max_pings_without_data"] == 0 and given["grpc.enable_http_proxy"]


def install(directory, *flags, **variables):
    """Installs a copy of the package under `directory`, and gives the file that it imports."""
    source = shutil.copytree(
        ROOT / "python", directory / "source", ignore=shutil.ignore_patterns("api.binpb", "build")
    )
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation"]
        + ["--ignore-installed", "--prefix", directory / "prefix", *flags, source],
        env={**ENVIRONMENT, **variables},
        check=True,
    )
    site = next((directory / "prefix").rglob("pdeinv-*.dist-info")).parent
    script = f"import site; site.addsitedir('{site}'); import pdeinv; print(pdeinv.__file__)"
    return subprocess.check_output([sys.executable, "-I", "-c", script], text=True).strip()


def test_an_editable_install(tmp_path):
    assert install(tmp_path, "-e") == str(tmp_path / "source/pdeinv/__init__.py")


def test_the_build_prefers_its_own_protoc_to_the_systems(tmp_path):
    (tmp_path / "grpc_tools").mkdir()
    (tmp_path / "grpc_tools/protoc.py").write_text(
        f"import os, sys; os.execv('{shutil.which('protoc')}', sys.argv)"
    )
    (tmp_path / "protoc").write_text(f"#!/bin/sh\ntouch {tmp_path}/used; exit 1\n")
    (tmp_path / "protoc").chmod(0o755)
    path = f"{tmp_path}:{ENVIRONMENT['PATH']}"
    assert "prefix" in install(tmp_path, PATH=path, PYTHONPATH=str(tmp_path))
    assert not (tmp_path / "used").exists()
