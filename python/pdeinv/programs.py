"""The programs pdeinv and pdeinv-server: those of the wheel, or else those on the PATH."""
import os
import shutil
import subprocess
import sys
import tempfile
import weakref
from pathlib import Path
from typing import IO, Any, Optional, Sequence

from .errors import MissingProgram, notify, refuse

BUNDLED = Path(__file__).parent / "programs"
HOW_TO_GET = (
    "install the wheel or the .deb that `./run package` builds in a checkout, "
    "or run `./run build` there and put build/bin on the PATH"
)
USAGE_ERROR = 2


def locate(name: str) -> tuple[str, dict[str, str]]:
    """A program, and the environment to run it in."""
    environment = dict(os.environ)
    if (BUNDLED / name).exists():
        folders = [str(BUNDLED / "lib"), environment.get("LD_LIBRARY_PATH", "")]
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, folders))
        return str(BUNDLED / name), environment
    found = shutil.which(name)
    if found is None:
        raise MissingProgram("NOT_FOUND", f"the program {name} is not on the PATH; {HOW_TO_GET}")
    return found, environment


def start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
    program, environment = locate("pdeinv")
    try:
        return subprocess.Popen([program, *arguments], env=environment, **options)
    except OSError as error:
        raise MissingProgram("NOT_FOUND", f"cannot run {program}: {error}; {HOW_TO_GET}") from None


def cause_of(output: bytes) -> str:
    return output.decode(errors="replace").strip().rpartition("pdeinv: ")[2]


def run(arguments: Sequence[str]) -> None:
    """Runs a command that needs no server. What it says becomes notices, or an InputError."""
    with start(arguments, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            said = process.communicate()[1]
        finally:
            process.kill()
    if process.returncode == 1:
        raise refuse(cause_of(said))
    if process.returncode != 0:
        raise failure(process, said)
    for line in said.decode(errors="replace").splitlines():
        notify(line.removeprefix("warning: "))


def failure(process: "subprocess.Popen[bytes]", said: bytes) -> MissingProgram:
    """The error for a program that is too old or broken."""
    cause = cause_of(said) or f"it ended with status {process.returncode}"
    what = "is older than this package" if process.returncode == USAGE_ERROR else "does not work"
    return MissingProgram("NOT_FOUND", f"{locate('pdeinv')[0]} {what} ({cause}); {HOW_TO_GET}")


class PrivateServer:
    """A server that only this user can reach. It lasts while a pipe from this process is open, so
    it ends with the interpreter even if that is killed."""

    _live: "weakref.WeakSet[PrivateServer]" = weakref.WeakSet()

    def __init__(self, threads: Optional[int] = None) -> None:
        if threads is not None and not 1 <= threads <= 1024:
            raise refuse(f"threads: is {threads}; give a number from 1 to 1024")
        options = [] if threads is None else ["--threads", str(int(threads))]
        with tempfile.TemporaryFile() as log:
            # In a session of its own, it is spared the Ctrl-C that cancels one of its jobs.
            process = start(
                ["private-server", *options],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )
            assert process.stdin and process.stdout
            self._lifeline = process.stdin
            self.stop = weakref.finalize(self, self._stop, process, process.stdin)
            self._live.add(self)
            with process.stdout:
                self.address = process.stdout.readline().decode().strip()
            if not self.address:
                self.stop()
                log.seek(0)
                raise failure(process, log.read())

    @staticmethod
    def _stop(process: "subprocess.Popen[bytes]", lifeline: IO[bytes]) -> None:
        lifeline.close()
        process.wait()

    @classmethod
    def _let_go(cls) -> None:
        """A forked child must not keep its parent's servers alive."""
        for server in list(cls._live):
            server.stop.detach()
            server._lifeline.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=PrivateServer._let_go)


def become(name: str) -> None:
    program, environment = locate(name)
    os.execve(program, [program, *sys.argv[1:]], environment)


def client_main() -> None:
    """The wheel's command pdeinv."""
    become("pdeinv")


def server_main() -> None:
    """The wheel's command pdeinv-server."""
    become("pdeinv-server")
