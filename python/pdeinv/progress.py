"""How far a job has come, on standard error."""
import shutil
import sys
import time
from typing import Optional

from .schema import Record

BAR_CELLS = 20


def describe(status: Record) -> str:
    """One line on how a job stands."""
    line = str(status["state"])
    if latest := status.get("latest"):
        count = latest["iteration"]
        done = f"rank {latest['rank']}" if "rank" in latest else f"{count} iteration"
        done += "s" * ("rank" not in latest and count != 1)
        line += f" after {done} and {latest['seconds']:.1f} s"
    if verdict := status.get("verdict"):
        line += f"; verdict: {verdict['grade']}"
        if "unexplained" in verdict:
            line += f", with {100 * verdict['unexplained']:.2g}% of the data unexplained"
    return line


def progress_line(record: Record) -> str:
    if "rank" in record:
        share = record["data_share"]
        text = f"rank {record['rank']}, {record['resolved_directions']:.0f} directions resolved"
    else:
        most = record["iteration"] + record["iterations_left"]
        share = record["iteration"] / most if most else 1
        text = f"iteration {record['iteration']} of at most {most}"
        text += f", objective {record['objective']:.4e}"
    return f"[{'#' * round(BAR_CELLS * share):<{BAR_CELLS}}] {text}"


class ProgressDisplay:
    """A line that redraws itself in a terminal or a notebook; elsewhere, one every few seconds."""

    def __init__(self) -> None:
        self._redraws = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._shown_at: Optional[float] = None
        self._width = 0

    def __call__(self, record: Record) -> None:
        now = time.monotonic()
        if self._shown_at is None or now - self._shown_at >= (0.1 if self._redraws else 5):
            self._shown_at = now
            self.show(progress_line(record))

    def show(self, line: str, stays: bool = False) -> None:
        if not self._redraws:
            print(line, file=sys.stderr, flush=True)
            return
        if not stays:  # A line that wraps cannot be redrawn.
            line = line[: shutil.get_terminal_size((100, 0)).columns - 1]
        print("\r" + line.ljust(self._width), end="\n" * stays, file=sys.stderr, flush=True)
        self._width = 0 if stays else len(line)
