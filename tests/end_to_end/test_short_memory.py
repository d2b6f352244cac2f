"""What a server with little memory chooses, and that it keeps to its choices."""
import pytest

import pdeinv
from harness import small_spec
from problems import resistivity, volume

pytestmark = pytest.mark.server

SMALL = ["--memory", "48MiB", "--threads", "1"]
LARGE = ["--memory", "4GiB", "--threads", "2"]


def many_sources():
    return small_spec(
        nodes=81, stations=300, optimizer="gauss_newton", formulation="reduced", max_iterations=0
    )


def choices(result):
    solver = result.spec["physics"]["helmholtz"]["solver"]
    return solver, result.spec["method"].get("hold_fields"), result.status["warnings"]


def test_a_small_server_chooses_what_fits_and_says_so(start_server, client):
    assert choices(client.submit(many_sources()).result())[1]
    with start_server(*SMALL).client() as small:
        _, holds, warnings = choices(small.submit(many_sources()).result())
        assert not holds and "hold_fields is false" in str(warnings)
        chosen = small.evaluate(volume(client)).summary
        assert chosen["spec"]["physics"]["helmholtz"]["solver"] == "iterative"
        assert "solves are iterative" in str(chosen["warnings"])


@pytest.mark.parametrize("before, after", [(SMALL, LARGE), (LARGE, SMALL)], ids=["more", "less"])
def test_a_result_names_what_ran_whatever_the_server_has_now(start_server, client, before, after):
    server = start_server(*before)
    with server.client() as own:
        specs = [{**volume(client), "method": {"max_iterations": 1}}, many_sources()]
        jobs = [own.submit(spec) for spec in specs]
        ran = [choices(job.result()) for job in jobs]
        assert ran[0][0] == ("iterative" if before is SMALL else "direct")
        server.flags = after
        server.restart()
        assert [choices(job.result()) for job in jobs] == ran
        assert choices(jobs[0].resume(1).result())[0] == ran[0][0]


def test_a_shortage_never_changes_the_formulation(start_server, client):
    spec = resistivity(client)
    need = client.submit(spec).cancel()["memory_estimate"]
    outcomes = set()
    for share in (1.01, 0.9, 0.8, 0.7, 0.6, 0.5):
        flags = ["--memory", int(share * need), "--cache", 0, "--threads", 2]
        with start_server(*flags).client() as small:
            try:
                outcomes.add(small.submit(spec).fetch().spec["method"]["formulation"])
            except pdeinv.Error as error:
                outcomes.add(error.code)
    assert outcomes == {"reduced", "RESOURCE_EXHAUSTED"}


def test_a_reduced_job_is_still_reduced_on_a_server_too_small_for_it(start_server, client):
    server = start_server(*LARGE)
    with server.client() as own:
        job = own.submit(resistivity(client))
        server.flags = ["--memory", str(job.wait()["memory_estimate"] // 2)]
        server.restart()
        assert job.fetch().spec["method"]["formulation"] == "reduced"
