"""What an uncertainty costs beside the inversion that it is of.

Jobs on outside data are run where that is present: in PDEINV_CASES, or where the tests find it.
"""
import tempfile
from pathlib import Path

from harness import CASES, cli, summary
from measuring import heading, medians, row, seconds_of


def jobs(scratch):
    marmousi = CASES / "marmousi" / "job.yaml"
    if marmousi.exists():
        yield "Marmousi", marmousi
    for name in ("salt", "elastic", "resistivity"):
        cli("example", name, scratch / name)
        yield f"the {name} example", scratch / name / "job.yaml"


def main(scratch):
    columns = "job", "inversion, s", "uncertainty, s", "ratio", "rank", "resolved directions"
    heading("Whole commands, with start-up and report", *columns)
    result, errors = scratch / "result", scratch / "errors"
    for name, job in jobs(scratch):
        commands = [
            ("run", job, "--out", result),
            ("uncertainty", job, "--result", result, "--out", errors),
        ]
        first, second = medians(
            [lambda own=own: seconds_of(lambda: cli(*own)) for own in commands], 3
        )
        found = summary(errors)
        times = f"{first:.1f}", f"{second:.1f}", f"{second / first:.1f}"
        row(name, *times, found["rank"], round(found["resolved_directions"]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        main(Path(directory))
