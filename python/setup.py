"""Compiles the API into a descriptor set, which any version of protobuf can load."""
import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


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
        schema = Path(root, "pdeinv", "api.binpb")
        options = ["-Iproto", "--include_imports", f"--descriptor_set_out={schema}"]
        for protoc in compilers():
            if subprocess.run([*protoc, *options, "pdeinv/v1/service.proto"]).returncode == 0:
                return
        raise SystemExit("pdeinv needs grpcio-tools 1.49 or later, or protoc 3.15 or later")


setup(cmdclass={"build_py": BuildWithSchema})
