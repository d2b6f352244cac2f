"""The installed product, away from the checkout."""
import subprocess

import numpy as np
import pytest

from harness import BIN, ENVIRONMENT, IS_SANITIZED, ROOT, cli, summary
from test_releases import each_release, promised

pytestmark = pytest.mark.skipif(IS_SANITIZED, reason="nobody installs this build")


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    directory = tmp_path_factory.mktemp("prefix")
    output_of("cmake", "--install", BIN.parent, "--prefix", directory)
    return directory


def build_project(source, directory, *options):
    output_of("cmake", "-S", ROOT / source, "-B", directory, "-G", "Ninja", *options)
    output_of("cmake", "--build", directory, "--parallel", "2")
    return directory


def check_crosswell(directory):
    errors = [float(line.split()[-1]) for line in output_of(directory / "crosswell").splitlines()]
    assert errors[-1] < 0.6 * errors[0]


@pytest.fixture(scope="module")
def examples(prefix, tmp_path_factory):
    directory = tmp_path_factory.mktemp("cpp")
    return build_project("examples/cpp", directory, f"-DCMAKE_PREFIX_PATH={prefix}")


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


def test_a_project_links_the_installed_core(examples):
    check_crosswell(examples)


def test_a_cpp_program_gets_what_its_job_file_gets(examples, example, tmp_path):
    job = example("resistivity")
    cli("run", job, "--out", tmp_path)
    model = np.loadtxt(output_of(examples / "profile", job.parent / "profile.dat").splitlines())
    assert np.ptp(model) > 10 and np.array_equal(model, np.load(tmp_path / "model.npy"))


@each_release
def test_the_examples_of_a_release_build_unchanged(prefix, release, tmp_path):
    check_crosswell(build_project(release / "cpp", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}"))


@each_release
def test_the_headers_of_a_release_are_installed(prefix, release):
    headers = promised(release, "headers")
    assert headers and [h for h in headers if not (prefix / "include/pdeinv" / h).exists()] == []


@pytest.mark.slow
def test_a_project_links_core_from_a_git_url(tmp_path):
    options = f"-DPDEINV_URL={ROOT.as_uri()}", "-DCMAKE_UNITY_BUILD=ON"
    check_crosswell(build_project("examples/cpp", tmp_path, *options))
