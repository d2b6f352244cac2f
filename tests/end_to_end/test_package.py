"""The installed product, away from the checkout."""
import subprocess

import pytest

from harness import BIN, ENVIRONMENT, ROOT, summary

pytestmark = pytest.mark.skipif(BIN.parent.name == "sanitize", reason="nobody installs this build")


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    directory = tmp_path_factory.mktemp("prefix")
    output_of("cmake", "--install", BIN.parent, "--prefix", directory)
    return directory


def check_outside_project(directory, *options):
    output_of("cmake", "-S", ROOT / "examples/cpp", "-B", directory, "-G", "Ninja", *options)
    output_of("cmake", "--build", directory, "--parallel", "2")
    errors = [float(line.split()[-1]) for line in output_of(directory / "crosswell").splitlines()]
    assert errors[-1] < 0.6 * errors[0]


def test_the_installed_programs_run_an_example(prefix, tmp_path):
    output_of(prefix / "bin/pdeinv", "example", "ultrasound", "us", cwd=tmp_path)
    output_of(prefix / "bin/pdeinv", "run", "us/job.yaml", "--out", ".", cwd=tmp_path)
    assert summary(tmp_path)["state"] == "succeeded"


def test_the_installed_protos_compile(prefix, tmp_path):
    protos = prefix / "share/pdeinv/proto"
    output_of("protoc", f"-I{protos}", f"--python_out={tmp_path}", "pdeinv/v1/service.proto")
    assert (tmp_path / "pdeinv/v1/service_pb2.py").exists()


def test_the_installed_headers_include_only_each_other(prefix):
    root = prefix / "include/pdeinv"
    lines = [line for header in root.rglob("*.h") for line in header.read_text().splitlines()]
    included = {line.split('"')[1] for line in lines if line.startswith('#include "')}
    assert included and [name for name in included if not (root / name).exists()] == []


def test_a_project_links_the_installed_core(prefix, tmp_path):
    check_outside_project(tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.slow
def test_a_project_links_core_from_a_git_url(tmp_path):
    check_outside_project(tmp_path, f"-DPDEINV_URL={ROOT.as_uri()}", "-DCMAKE_UNITY_BUILD=ON")
