"""What the validation scripts share: a server of their own, and tables in Markdown."""
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterable, Iterator

import pdeinv


@contextmanager
def private_client(program: Path) -> Iterator[pdeinv.Client]:
    with tempfile.TemporaryDirectory() as scratch:
        socket = Path(scratch, "socket")
        flags = ["--listen", f"unix:{socket}", "--state-dir", scratch, "--log-level", "error"]
        with subprocess.Popen([str(program), *flags]) as server:
            try:
                while not socket.exists() and server.poll() is None:
                    time.sleep(0.05)
                time.sleep(0.05)  # From binding to listening.
                with pdeinv.Client(f"unix:{socket}") as client:
                    yield client
            finally:
                server.terminate()


def table(title: str, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    names = list(header)
    print(f"\n### {title}\n\n| {' | '.join(names)} |\n|{'---|' * len(names)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
