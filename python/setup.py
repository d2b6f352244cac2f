"""Compiles the API into a descriptor set, which any version of protobuf can load."""
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithSchema(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        protoc = ["protoc"]
        if not shutil.which("protoc"):
            protoc = [sys.executable, "-m", "grpc_tools.protoc"]
        schema = Path(self.build_lib, "pdeinv", "api.binpb")
        options = ["-Iproto", "--include_imports", f"--descriptor_set_out={schema}"]
        subprocess.run([*protoc, *options, "pdeinv/v1/service.proto"], check=True)


setup(cmdclass={"build_py": BuildWithSchema})
