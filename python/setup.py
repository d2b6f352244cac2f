"""Compiles the API into a descriptor set, which any version of protobuf can load.

If PDEINV_PROGRAMS names a folder of built programs, the package carries those with their libraries.
"""
import importlib.util
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

PROGRAMS = os.environ.get("PDEINV_PROGRAMS")
COMMANDS = {"pdeinv": "client_main", "pdeinv-server": "server_main"}
GLIBC = re.compile(r"lib(c|m|dl|rt|pthread|resolv|mvec)\.so")


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout


def copy_licences(libraries: list[Path], target: Path) -> None:
    """Those of the Debian packages which the libraries are from."""
    owners = output_of("dpkg-query", "--search", *(f"*/{library.name}" for library in libraries))
    for package in {line.partition(":")[0] for line in owners.splitlines()}:
        if (licence := Path("/usr/share/doc", package, "copyright")).exists():
            shutil.copy(licence, target / package)


def bundle(programs: Path, target: Path) -> None:
    """All but the C library, whose version the wheel's name states."""
    shutil.rmtree(target, ignore_errors=True)
    for folder in ("lib", "licences"):
        (target / folder).mkdir(parents=True)
    libraries = set()
    for name in COMMANDS:
        subprocess.run(["strip", "-o", target / name, programs / name], check=True)
        libraries |= set(re.findall(r"=> (/\S+)", output_of("ldd", str(programs / name))))
    carried = [library for library in map(Path, libraries) if not GLIBC.match(library.name)]
    for library in carried:
        shutil.copy(library, target / "lib")
    if shutil.which("dpkg-query"):
        copy_licences(carried, target / "licences")


def compilers() -> list[list[str]]:
    """The build's own protoc comes first, since the system's may be too old for the API."""
    found = []
    if importlib.util.find_spec("grpc_tools"):
        found.append([sys.executable, "-m", "grpc_tools.protoc"])
    if shutil.which("protoc"):
        found.append(["protoc"])
    return found


class BuildWithSchema(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        # An editable install imports the package from where its source is.
        root = "." if getattr(self, "editable_mode", False) else self.build_lib
        if PROGRAMS:
            bundle(Path(PROGRAMS), Path(root, "pdeinv", "programs"))
        schema = Path(root, "pdeinv", "api.binpb")
        options = ["-Iproto", "--include_imports", f"--descriptor_set_out={schema}"]
        for protoc in compilers():
            if subprocess.run([*protoc, *options, "pdeinv/v1/service.proto"]).returncode == 0:
                return
        raise SystemExit("pdeinv needs grpcio-tools 1.49 or later, or protoc 3.15 or later")


# Without the programs it has no commands, which would hide those on the PATH.
scripts = [f"{name} = pdeinv.programs:{main}" for name, main in COMMANDS.items() if PROGRAMS]
machine = f"manylinux_{platform.libc_ver()[1].replace('.', '_')}_{platform.machine()}"
setup(
    cmdclass={"build_py": BuildWithSchema},
    entry_points={"console_scripts": scripts},
    options={"bdist_wheel": {"plat_name": machine}} if PROGRAMS else {},
)
