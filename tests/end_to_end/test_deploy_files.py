"""The files in deploy/ that need an engine which the tests do not have."""
import json
import re
import subprocess

import pytest
import yaml

from harness import BIN, ROOT, small_spec

DOCKERFILE = (ROOT / "Dockerfile").read_text()


def instruction(name):
    return re.search(rf"^{name} (.*)", DOCKERFILE, re.M)[1]


ENTRY_POINT = json.loads(instruction("ENTRYPOINT"))
IMAGE_FLAGS = dict(zip(ENTRY_POINT[1::2], ENTRY_POINT[2::2]))
PORT = int(IMAGE_FLAGS["--listen"].split(":")[1])


class Loader(yaml.SafeLoader):
    """Knows the tag with which a compose file replaces a list."""


Loader.add_constructor("!override", Loader.construct_sequence)


def load(name):
    return list(yaml.load_all((ROOT / "deploy" / name).read_text(), Loader))


def compose_service(name):
    return load(name)[0]["services"]["pdeinv"]


def kubernetes_pod():
    return load("kubernetes.yaml")[1]["spec"]["template"]["spec"]


def test_compose_opens_only_a_guarded_server_to_the_network():
    plain, guarded = map(compose_service, ("compose.yaml", "compose.tls.yaml"))
    assert plain["command"] == ["--insecure"] and plain["ports"] == [f"127.0.0.1:{PORT}:{PORT}"]
    assert "--insecure" not in guarded["command"] and guarded["ports"] == [f"{PORT}:{PORT}"]
    assert int(instruction("EXPOSE")) == PORT


def test_compose_keeps_the_state_and_mounts_the_secrets():
    plain, guarded = map(compose_service, ("compose.yaml", "compose.tls.yaml"))
    assert (ROOT / "deploy" / plain["build"] / "Dockerfile").exists()
    volume, path = plain["volumes"][0].split(":")
    assert path == IMAGE_FLAGS["--state-dir"] and volume in load("compose.yaml")[0]["volumes"]
    secrets = guarded["volumes"][0].split(":")[1]
    files = [flag.split("=")[1] for flag in guarded["command"]]
    assert all(f.startswith(f"{secrets}/") for f in [*files, guarded["environment"]["PDEINV_CA"]])


def test_the_kubernetes_objects_fit_each_other_and_the_image():
    service, stateful = load("kubernetes.yaml")
    assert (service["kind"], stateful["kind"]) == ("Service", "StatefulSet")
    keys, pod = stateful["spec"], kubernetes_pod()
    labels = keys["template"]["metadata"]["labels"]
    assert service["spec"]["selector"] == keys["selector"]["matchLabels"] == labels
    assert keys["serviceName"] == service["metadata"]["name"] and keys["replicas"] == 1
    (server,) = pod["containers"]
    assert service["spec"]["ports"][0]["port"] == server["ports"][0]["containerPort"] == PORT
    assert server["readinessProbe"]["tcpSocket"]["port"] == server["ports"][0]["name"]
    assert pod["securityContext"]["runAsUser"] == int(instruction("USER").split(":")[0])

    mounts = {mount["name"]: mount["mountPath"] for mount in server["volumeMounts"]}
    (claim,) = [template["metadata"]["name"] for template in keys["volumeClaimTemplates"]]
    assert set(mounts) == {claim, *(volume["name"] for volume in pod["volumes"])}
    assert mounts[claim] == IMAGE_FLAGS["--state-dir"]
    assert all(flag.split("=")[1].startswith(mounts["secrets"] + "/") for flag in server["args"])


@pytest.mark.parametrize("kind", ["compose", "kubernetes"])
def test_a_server_with_their_flags_takes_a_job(start_server, pem, kind):
    flags = {
        "compose": compose_service("compose.tls.yaml")["command"],
        "kubernetes": kubernetes_pod()["containers"][0]["args"],
    }[kind]
    (pem / "tokens").write_text("ann ann-secret\n")
    server = start_server(*(flag.replace("/secrets", str(pem)) for flag in flags))
    with server.client(token="ann-secret", ca=pem / "ca.pem") as client:
        assert client.submit(small_spec()).wait()["state"] == "succeeded"


def systemd_complaints(directory, unit):
    """systemd looks for the program where it would be installed, so it is given the built one."""
    path = directory / "pdeinv-server.service"
    path.write_text(unit.replace("ExecStart=", f"ExecStart={BIN}/"))
    done = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True)
    return [line for line in done.stderr.splitlines() if path.name in line]


def test_systemd_accepts_the_unit(tmp_path):
    unit = (ROOT / "deploy/pdeinv-server.service").read_text()
    assert systemd_complaints(tmp_path, unit) == []
    assert systemd_complaints(tmp_path, unit.replace("RestartSec", "RestartSeconds"))
