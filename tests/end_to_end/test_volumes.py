"""3D, iterative solves, and memory that does not grow with the sources."""
import numpy as np
import pytest
import segyio

import pdeinv
from harness import cli, history, relative_error, sets, summary
from problems import volume, waves
from test_files import RECEIVERS, write_shots

ITERATIVE = {"solver": "iterative", "solver_tolerance": 1e-10}


@pytest.mark.parametrize(
    "method",
    [
        {"formulation": "reduced"},
        {"formulation": "reduced", "hold_fields": False},
        {},
        {"hold_fields": False},
        {"penalty_route": "conjugate_gradients", "data_cg_tolerance": 1e-10, "lambda": 1},
    ],
    ids=str,
)
def test_iterative_solves_give_the_direct_derivatives(client, method):
    spec = volume(client)
    exact = {key: method[key] for key in method.keys() & {"formulation", "lambda"}}
    direct = client.evaluate({**spec, "method": exact}, 1.0, "full")
    assert direct.summary["spec"]["physics"]["helmholtz"]["solver"] == "direct"
    spec["physics"]["helmholtz"].update(ITERATIVE)
    iterative = client.evaluate(
        {**spec, "method": method}, 1.0, "full", direct.summary["lambda_scales"]
    )
    assert iterative.objective == pytest.approx(direct.objective, rel=1e-6)
    assert relative_error(iterative.gradient, direct.gradient) < 1e-6
    assert relative_error(iterative.hessian_product, direct.hessian_product) < 1e-6


def test_a_solve_that_does_not_converge_fails_the_job(client):
    spec = volume(client)
    spec["physics"]["helmholtz"].update(solver="iterative", max_solver_iterations=2)
    with pytest.raises(
        pdeinv.Error, match="failed an iterative solve still had a relative residual"
    ):
        client.submit(spec).wait()


@pytest.mark.parametrize("hessian", ["gauss_newton", "full", "sparse"])
def test_fields_that_are_not_held_give_the_same_bits(client, hessian):
    held, solved_again = (
        client.evaluate(
            {**waves(client), "method": {"hold_fields": hold}}, 1.0, hessian
        ).hessian_product
        for hold in (True, False)
    )
    assert np.array_equal(held, solved_again)


def test_shot_records_keep_y_and_the_report_has_slices(tmp_path):
    write_shots(tmp_path / "a.sgy", edit=lambda i: {segyio.TraceField.GroupY: 1000 * (i % 9)})
    (tmp_path / "job.yaml").write_text(
        """
grid: {shape: [8, 11, 4], spacing: [40, 40, 40]}
physics: {helmholtz: {layer_cells: 4}}
model: {initial: {value: 2000, unit: m/s}}
survey: {data: a.sgy, frequencies: [8]}
method: {max_iterations: 1}
"""
    )
    cli("run", tmp_path / "job.yaml", "--out", tmp_path)
    receivers = np.reshape(summary(tmp_path)["job"]["survey"]["receivers"]["values"], (-1, 3))
    assert np.array_equal(receivers, np.column_stack([RECEIVERS, 10 * np.arange(9)]))
    assert np.load(tmp_path / "model.npy").shape == (8, 11, 4)
    assert b"DIMENSIONS 11 4 8" in (tmp_path / "model.vtk").read_bytes()
    assert all(f"Final, {axis} = " in (tmp_path / "report.html").read_text() for axis in "xyz")


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["reduced", "penalty"])
def test_the_example_finds_its_body(example, tmp_path, formulation):
    cli("run", example("3d"), "--out", tmp_path, *sets(formulation=formulation))
    model = np.load(tmp_path / "model.npy")
    assert (
        np.linalg.norm(np.subtract(np.unravel_index(model.argmax(), model.shape), [28, 36, 30])) < 3
    )
    assert history(tmp_path)[-1]["model_error"] < 0.5 * history(tmp_path)[0]["model_error"]
