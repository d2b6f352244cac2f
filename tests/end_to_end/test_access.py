"""Tokens, TLS, and the standard services."""
import subprocess

import grpc
import pytest

import pdeinv
from harness import BIN, cli, refusal, small_spec
from pdeinv import schema

pytestmark = pytest.mark.server


@pytest.fixture
def guarded(start_server, tmp_path):
    (tmp_path / "tokens").write_text("# owner token\nann ann-secret\nbob bob-secret\n")
    return start_server("--tokens", tmp_path / "tokens")


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer ", "ann-secret", "Bearer ann"])
def test_every_method_refuses_a_missing_or_wrong_token(guarded, header):
    assert len(schema.SERVICE.methods) >= 12
    with grpc.insecure_channel(guarded.address) as channel:
        for method in schema.SERVICE.methods:
            # On the wire, every kind of call is a stream each way.
            call = channel.stream_stream(f"/{schema.SERVICE.full_name}/{method.name}")
            with pytest.raises(grpc.RpcError) as caught:
                next(call(iter([b""]), metadata=[("authorization", header)] if header else []))
            assert caught.value.code() == grpc.StatusCode.UNAUTHENTICATED, method.name
    assert "secret" not in "".join(guarded.log)


def test_owners_see_only_their_own(guarded):
    with guarded.client(token="ann-secret") as ann, guarded.client(token="bob-secret") as bob:
        job = ann.submit(small_spec(), "same id")
        stored = job.result().spec["model"]["initial"]
        assert not list(bob.jobs())
        for action in ("status", "wait", "fetch", "cancel", "resume", "delete"):
            with pytest.raises(pdeinv.Error, match="there is no job"):
                getattr(bob.job(job.id), action)()
        borrowed = {key: stored[key] for key in ("sha256", "shape", "unit")}
        with pytest.raises(pdeinv.Error, match="not on the server"):
            bob.simulate({**small_spec(), "model": {"initial": borrowed}})
        assert bob.submit(small_spec(), "same id").id != job.id
    assert job.id in guarded.cli("list", env={"PDEINV_TOKEN": "ann-secret"}).stdout
    assert "PDEINV_TOKEN" in guarded.cli("list", status=1).stderr


def test_tls_with_client_certificates(start_server, pem, ultrasound):
    server = start_server(
        "--tls-cert",
        pem / "server.pem",
        "--tls-key",
        pem / "server.key",
        "--client-ca",
        pem / "ca.pem",
    )

    def identity(name, ca="ca"):
        return [
            "--server",
            server.address,
            "--ca",
            pem / f"{ca}.pem",
            "--cert",
            pem / f"{name}.pem",
            "--key",
            pem / f"{name}.key",
        ]

    job = cli("submit", ultrasound, *identity("ann")).stdout.strip()
    assert job not in cli("list", *identity("bob")).stdout
    with server.client(ca=pem / "ca.pem", cert=pem / "ann.pem", key=pem / "ann.key") as ann:
        assert ann.job(job).wait()["state"] == "succeeded"
    for flags in (
        identity("stranger"),
        identity("ann", ca="stranger"),
        identity("ann")[:4],
        identity("ann")[:2],
    ):
        assert "cannot reach the server" in refusal("list", *flags)


def test_an_open_address_needs_protection_or_insecure(tmp_path, pem):
    """The refusal comes before anything is bound."""
    (tmp_path / "tokens").write_text("ann secret")
    for flags in (
        [],
        ["--tokens", tmp_path / "tokens"],
        ["--tls-cert", pem / "server.pem", "--tls-key", pem / "server.key"],
    ):
        ended = subprocess.run(
            [BIN / "pdeinv-server", "--listen", "0.0.0.0:0", "--state-dir", tmp_path, *flags],
            capture_output=True,
            text=True,
            timeout=60,
        )
        assert ended.returncode == 1 and "--insecure" in ended.stderr


def test_health_and_reflection_are_standard(guarded):
    assert guarded.cli("health").stdout == "serving\n"
    with grpc.insecure_channel(guarded.address) as channel:
        ask = channel.stream_stream(
            "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
        )
        services = next(ask(iter([b"\x3a\x00"])))  # list_services
    assert b"pdeinv.v1.InversionService" in services
