"""Holds the verdict against the true error of small inversions, and prints how they compare.

It fails if a run that ends a fifth worse than its start is graded good, unless no data could have
shown that, or if under 90% of the runs that halve their error are.
"""
import argparse
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

import pdeinv
from support import private_client, table
from verdict_cases import Case, draw_cases

HALVED, WORSE = 0.5, 1.2  # The final model error over the start's.
LEAST_RECOGNIZED = 0.9
GRID_ERROR = 0.02  # The share of the data by which the two grids differ at the highest frequencies.


@dataclass
class Outcome:
    case: Case
    error: float
    grade: str
    unexplained: float

    def is_invisible(self) -> bool:
        """Whether a wrong setting explains the data as well as the truth would in the right one."""
        at_the_truth = math.hypot(1.1 * self.case.noise, GRID_ERROR)
        return self.case.is_mismodelled and self.unexplained <= at_the_truth

    def is_false_success(self) -> bool:
        return self.error >= WORSE and self.grade == "good" and not self.is_invisible()


def run(client: pdeinv.Client, case: Case) -> Outcome:
    result = client.submit(case.spec).result()
    verdict = result.status["verdict"]
    error = result.history[-1]["model_error"] / result.history[0]["model_error"]
    return Outcome(case, error, verdict["grade"], verdict["unexplained"])


def graded_good(outcomes: Sequence[Outcome]) -> str:
    good = sum(outcome.grade == "good" for outcome in outcomes)
    return f"{good} of {len(outcomes)}" if outcomes else ""


def row(name: str, outcomes: Sequence[Outcome]) -> list[str]:
    worse = [outcome for outcome in outcomes if outcome.error >= WORSE]
    groups = (
        [outcome for outcome in outcomes if outcome.error <= HALVED],
        [outcome for outcome in outcomes if HALVED < outcome.error < WORSE],
        [outcome for outcome in worse if not outcome.is_invisible()],
        [outcome for outcome in worse if outcome.is_invisible()],
    )
    return [name, *map(graded_good, groups)]


def report(outcomes: Sequence[Outcome]) -> bool:
    """Whether the verdict meets both of its targets."""
    conditions = dict.fromkeys(outcome.case.condition for outcome in outcomes)
    rows = [row(name, [o for o in outcomes if o.case.condition == name]) for name in conditions]
    table(
        f"Graded good, of {len(outcomes)} runs",
        ["", "error halved", "in between", "a fifth worse", "worse, but invisibly"],
        [*rows, row("all", outcomes)],
    )
    missed = [outcome for outcome in outcomes if outcome.is_false_success()]
    for outcome in missed:
        case = outcome.case
        print(f"\nMissed: {case.condition}, {case.survey}, {case.noise:.0%} noise", end=", ")
        print(f"ended at {outcome.error:.2f} of its start's error")
    halved = [outcome.grade == "good" for outcome in outcomes if outcome.error <= HALVED]
    return not missed and sum(halved) >= LEAST_RECOGNIZED * len(halved)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("server", type=Path, help="the pdeinv-server program")
    parser.add_argument("seeds", type=int, nargs="*", default=[1, 2, 3], help="65 runs for each")
    arguments = parser.parse_args()
    with private_client(arguments.server) as client:
        outcomes = [
            run(client, case) for seed in arguments.seeds for case in draw_cases(client, seed)
        ]
    return 0 if report(outcomes) else 1


if __name__ == "__main__":
    raise SystemExit(main())
