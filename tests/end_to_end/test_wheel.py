"""The Python package, installed away from the checkout."""
import shutil
import subprocess
import sys

import pytest

from harness import BIN, ENVIRONMENT, IS_SANITIZED, ROOT

pytestmark = pytest.mark.skipif(IS_SANITIZED, reason="nobody installs this build")

FIVE_LINES = """import pdeinv
spec = pdeinv.load_job("us/job.yaml")
result = pdeinv.invert(spec)
print(result.verdict["grade"])
result.plot().savefig("model.png")
"""
OFFLINE = "--no-index", "--no-build-isolation"


def run(*command, cwd=None, **variables):
    environment = {"PATH": "/usr/bin:/bin", "HOME": ENVIRONMENT.get("HOME", "/"), **variables}
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def output_of(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """The files of the package, as a checkout has them."""
    leftovers = shutil.ignore_patterns("api.binpb", "build", "*.egg-info", "__pycache__")
    for folder in ("python", "proto"):
        shutil.copytree(ROOT / folder, tmp_path / "source" / folder, True, leftovers)
    return tmp_path / "source"


def installed(directory, what):
    output_of(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", directory)
    output_of(directory / "bin/python", "-m", "pip", "install", *OFFLINE, what)
    return directory / "bin"


def test_the_wheel_carries_the_programs(source, tmp_path):
    build = sys.executable, "-m", "pip", "wheel", "--no-deps", *OFFLINE, source / "python"
    output_of(*build, cwd=tmp_path, PDEINV_PROGRAMS=str(BIN))
    (wheel,) = tmp_path.glob("pdeinv-*-py3-none-manylinux_*.whl")
    programs = installed(tmp_path / "venv", wheel)
    output_of(programs / "pdeinv", "example", "ultrasound", "us", cwd=tmp_path)
    assert output_of(programs / "python", "-c", FIVE_LINES, cwd=tmp_path) == "good\n"
    assert (tmp_path / "model.png").read_bytes().startswith(b"\x89PNG")
    server = next((tmp_path / "venv").rglob("programs/pdeinv-server"))
    libraries = output_of("ldd", server, LD_LIBRARY_PATH=str(server.parent / "lib")).splitlines()
    from_elsewhere = {
        line.split()[0] for line in libraries if "=>" in line and "/venv/" not in line
    }
    assert from_elsewhere <= {"libc.so.6", "libm.so.6"}
    assert (server.parents[1] / "py.typed").exists()


def test_from_a_git_url_it_finds_the_programs_on_the_path(source, ultrasound, tmp_path):
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"
    for words in (["init"], ["add", "."], ["commit", "-m", "The package"]):
        output_of(*git, *words)
    programs = installed(tmp_path / "venv", f"git+{source.as_uri()}#subdirectory=python")
    shutil.copytree(ultrasound.parent, tmp_path / "us")
    five_lines = programs / "python", "-c", FIVE_LINES
    alone = run(*five_lines, cwd=tmp_path, PATH=str(programs))
    assert "MissingProgram: the program pdeinv is not on the PATH" in alone.stderr
    assert output_of(*five_lines, cwd=tmp_path, PATH=f"{programs}:{BIN}") == "good\n"
    assert (tmp_path / "model.png").read_bytes().startswith(b"\x89PNG")
