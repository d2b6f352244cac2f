"""Jobs shared among MPI processes on this machine."""
import os
import signal

import numpy as np
import pytest

import pdeinv
from harness import (
    ENVIRONMENT,
    cli,
    descendants,
    endless_spec,
    is_alive,
    iterations_of,
    relative_error,
    small_spec,
    summary,
    trajectory,
    until,
)
from problems import PROBLEMS, volume

pytestmark = pytest.mark.server


def workers(server):
    return descendants(server.process.pid, "pdeinv-worker")


def two_frequencies(**method):
    spec = small_spec(stations=9, **method)
    data = spec["survey"]["data"]
    spec["survey"].update(frequencies=[20, 25], data=np.concatenate([data, 1j * data]))
    return spec


CASES = {
    "reduced": lambda client: two_frequencies(
        formulation="reduced", source_estimation="per_frequency"
    ),
    "penalty": lambda client: two_frequencies(),
    "conjugate gradients": lambda client: small_spec(
        penalty_route="conjugate_gradients", hold_fields=False
    ),
    "iterative": lambda client: volume(client, solver="iterative"),
    "resistivity": PROBLEMS["resistivity"],
    "elastic": PROBLEMS["sea_bed"],
}


@pytest.mark.parametrize("case", CASES)
def test_ranks_agree(client, case):
    spec = CASES[case](client)
    alone = client.evaluate(spec, 1.0, "full")
    for ranks in (1, 2, 3) if case == "penalty" else (3,):
        shared = client.evaluate({**spec, "ranks": ranks}, 1.0, "full")
        assert shared.objective == pytest.approx(alone.objective, rel=1e-10)
        assert relative_error(shared.gradient, alone.gradient) < 1e-10
        assert relative_error(shared.hessian_product, alone.hessian_product) < 1e-9
        assert shared.summary["figures"]["pde_solves"] == alone.summary["figures"]["pde_solves"]


def test_rounds_and_stages_run_on_ranks(client):
    spec = two_frequencies(formulation="augmented_lagrangian", round_iterations=1, misfit="huber")
    spec["stages"] = [{"frequencies": [20]}, {}]
    alone, shared = (client.submit({**spec, "ranks": ranks}).result() for ranks in (None, 3))
    assert relative_error(shared.model - 2000, alone.model - 2000) < 1e-6
    assert (
        len(shared.history) == len(alone.history)
        and shared.status["stop_reason"] == "max_iterations"
    )


def test_the_command_line_takes_ranks(ultrasound, tmp_path):
    cli("simulate", ultrasound, "--out", tmp_path / "one")
    cli("simulate", ultrasound, "--out", tmp_path, "--ranks", 2)
    assert (
        relative_error(np.load(tmp_path / "data.npy"), np.load(tmp_path / "one/data.npy")) < 1e-12
    )
    cli("run", ultrasound, "--out", tmp_path, "--ranks", 2)
    assert (
        summary(tmp_path)["job"]["ranks"] == 2
        and summary(tmp_path)["stop_reason"] == "gradient_tolerance"
    )


def test_a_job_outlives_a_rank_and_the_server(start_server):
    server = start_server("--threads", 2)
    spec = {**endless_spec(), "ranks": 2}
    spec["stages"] = spec["stages"][:12]
    spec["method"]["max_iterations"] = 25
    with server.client() as client:
        undisturbed = client.submit(spec).result()
        job = client.submit(spec)
        until(lambda: iterations_of(job) >= 5)
        first = workers(server)
        os.kill(first[-1], signal.SIGKILL)
        until(lambda: "a rank died" in str(job.status()["warnings"]))
        reached = iterations_of(job)
        until(lambda: iterations_of(job) > reached)
        second = workers(server)
        server.restart()
        assert trajectory(job.result()) == trajectory(undisturbed)
    until(lambda: not any(map(is_alive, first + second)))


def test_cancelling_ends_the_workers(server):
    with server.client() as client:
        job = client.submit({**endless_spec(), "ranks": 2})
        until(lambda: iterations_of(job) >= 2)
        running = workers(server)
        job.cancel()
        until(lambda: job.status()["state"] == "cancelled")
        assert len(running) == 2 and job.fetch().history[-1]["iteration"] >= 2
    until(lambda: not any(map(is_alive, running)))


@pytest.mark.parametrize(
    "flags, change, message",
    [
        (["--max-ranks", 2], {"ranks": 3}, "raise the server's --max-ranks"),
        (["--launcher", "no-such-launcher {ranks}"], {}, "did not start: cannot run the launcher"),
        (["--launcher", "env"], {}, "a team of 1, not 2"),
        (["--rank-memory", "1MiB"], {}, "needs about"),
        ([], {"method": {"formulation": "all_at_once"}}, "in one process"),
        (
            [],
            {"method": {"penalty_route": "conjugate_gradients", "max_data_cg_iterations": 1}},
            "missed their tolerance",
        ),
    ],
)
def test_failures_name_their_cause(start_server, flags, change, message):
    with start_server(*flags).client() as client:
        with pytest.raises(pdeinv.Error, match=message):
            client.submit({**small_spec(), "ranks": 2, **change}).wait()
        assert client.evaluate(small_spec()).objective > 0


@pytest.mark.parametrize("missing", [["HOME"], ["HOME", "PATH"]], ids=str)
def test_ranks_start_in_a_bare_environment(start_server, missing):
    bare = {name: value for name, value in ENVIRONMENT.items() if name not in missing}
    with start_server(env=bare).client() as own:
        assert own.submit({**small_spec(), "ranks": 2}).wait()["state"] == "succeeded"
