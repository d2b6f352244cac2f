"""Linearized modelling, as SciPy and PyTorch see it."""
import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, lsqr

import pdeinv
from harness import relative_error, small_spec
from problems import EVERY_PHYSICS, PROBLEMS, resistivity_spec, waves


def moved(spec, jacobian, model):
    """The job at another model, which is shaped like the Jacobian's."""
    resolved = jacobian.summary["spec"]["model"]
    keys = {**spec["model"], "parameters": dict(spec["model"].get("parameters", {}))}
    for name, values in zip(
        jacobian.parameters, model if len(jacobian.parameters) > 1 else [model]
    ):
        own = resolved.get("parameters", {}).get(name, resolved)
        at = {"values": values, "unit": own["initial"]["unit"]}
        if own is resolved:
            keys["at"] = at
        else:
            keys["parameters"][name] = {**keys["parameters"].get(name, {}), "at": at}
    return {**spec, "model": keys}


def random_change(model, seed=0):
    sizes = model if model.any() else 1
    return sizes * np.random.default_rng(seed).uniform(-1, 1, model.shape)


def assert_adjoint(jacobian):
    x = random_change(jacobian.model).ravel()
    y = np.random.default_rng(1).normal(size=jacobian.shape[0])
    forward = jacobian @ x
    assert abs(y @ forward - (jacobian.T @ y) @ x) < 1e-10 * np.linalg.norm(forward * y, 1)


def assert_second_order(jacobian, data_at):
    change = random_change(jacobian.model)
    slope = jacobian @ change.ravel()
    errors = [
        np.linalg.norm(data_at(jacobian.model + h * change) - data_at(jacobian.model) - h * slope)
        for h in (4e-3, 1e-3)
    ]
    assert 14 < errors[0] / errors[1] < 18 and errors[1] < 1e-4 * np.linalg.norm(slope)


def assert_derivative_of_simulation(client, spec, jacobian):
    def simulated(model):
        return jacobian.vector(client.simulate(moved(spec, jacobian, model)))

    assert_second_order(jacobian, simulated)


def assert_derivative_of_residual(client, spec, jacobian):
    def less_measured(model):
        return -jacobian.vector(client.jacobian(moved(spec, jacobian, model), weighted=True).data)

    assert_second_order(jacobian, less_measured)


def with_a_model(spec):
    return {**spec, "model": {"initial": {"value": 90, "unit": "ohm*m"}, **spec["model"]}}


@pytest.mark.parametrize("name", EVERY_PHYSICS)
def test_the_jacobian_is_the_derivative_of_a_simulation(client, name):
    spec = EVERY_PHYSICS[name](client)
    spec = with_a_model(spec) if name == "resistivity" else spec
    jacobian = client.jacobian(spec)
    assert isinstance(jacobian, LinearOperator)
    assert np.array_equal(jacobian.data, client.simulate(spec))
    assert_adjoint(jacobian)
    assert jacobian.summary["figures"]["factorizations"] == 0
    assert_derivative_of_simulation(client, spec, jacobian)


def test_only_the_first_product_at_a_model_factorizes(server):
    with server.client() as client:
        for make in ("five_point", "sea_bed", "resistivity"):
            spec = PROBLEMS[make](client)
            spec = with_a_model(spec) if make == "resistivity" else spec
            before = server.metrics()["pdeinv_factorizations_total"]
            jacobian = client.jacobian(spec)
            first = server.metrics()["pdeinv_factorizations_total"]
            jacobian.T @ (jacobian @ np.ones(jacobian.shape[1]))
            assert before < first == server.metrics()["pdeinv_factorizations_total"]


@pytest.mark.parametrize("unit, speed", [("km/s", 2), ("s^2/km^2", 0.25), ("ft/s", 6500)])
def test_derivatives_are_in_the_unit_of_the_model(client, unit, speed):
    spec = waves(client)
    spec = {**spec, "model": {"initial": {"value": speed, "unit": unit}}}
    spec["survey"]["spreading"] = "point"
    jacobian = client.jacobian(spec)
    assert np.all(jacobian.model == speed)
    assert_derivative_of_simulation(client, spec, jacobian)


def test_rows_of_readings_keep_their_order_and_sign(client):
    layouts = [[1, 4, 2, 3], [4, 1, 2, 3], [1, 1, 2, 3], [2, 3, 1, 4], [2, 5, 3, 4]]
    spec = with_a_model({**resistivity_spec([[0, x] for x in range(5)], layouts), "model": {}})
    jacobian = client.jacobian(spec)
    assert np.isnan(jacobian.data[2]) and jacobian.data[0] * jacobian.data[1] < 0
    # Resistances are in proportion to the resistivity.
    assert jacobian.scatter(jacobian.model) == pytest.approx(np.nan_to_num(jacobian.data))


@pytest.mark.parametrize("name", EVERY_PHYSICS)
def test_the_weighted_jacobian_is_the_derivative_of_the_residual(client, name):
    spec = {**EVERY_PHYSICS[name](client), "method": {"source_estimation": "none"}}
    jacobian = client.jacobian(spec, weighted=True)
    assert_adjoint(jacobian)
    if name in ("five_point", "several", "resistivity", "acoustic"):
        assert_derivative_of_residual(client, spec, jacobian)


@pytest.mark.parametrize("estimation", ["per_shot", "per_frequency"])
@pytest.mark.parametrize("misfit", ["least_squares", "phase"])
def test_estimated_sources_are_taken_out_of_the_jacobian(client, estimation, misfit):
    spec = waves(client)
    spec["survey"]["data"] = (2 - 1j) * client.simulate(spec)
    spec["method"] = {"source_estimation": estimation, "misfit": misfit}
    jacobian = client.jacobian(spec, weighted=True)
    assert_adjoint(jacobian)
    assert_derivative_of_residual(client, spec, jacobian)


@pytest.mark.parametrize("name", ["five_point", "sea_bed", "resistivity", "acoustic"])
def test_lsqr_matches_migrate(client, name):
    spec = EVERY_PHYSICS[name](client)
    jacobian = client.jacobian(spec, weighted=True)
    found = lsqr(jacobian, jacobian.vector(jacobian.data), atol=0, btol=0, iter_lim=5)
    result = client.migrate(spec, iterations=5, progress=False)
    images = np.array([result.by_name("image")[own] for own in jacobian.parameters])
    assert relative_error(images.ravel(), found[0]) < 1e-7
    assert result.history[-1]["data_misfit"] == pytest.approx(found[3])


def test_lsqr_needs_no_weights_for_plain_data(client):
    spec = {**waves(client), "method": {"source_estimation": "none", "frequencies": [20]}}
    jacobian = client.jacobian(spec)
    residual = jacobian.vector(spec["survey"]["data"] - jacobian.data)
    image = client.migrate(spec, iterations=5, progress=False).image
    assert relative_error(image.ravel(), lsqr(jacobian, residual, iter_lim=5)[0]) < 1e-7


def test_the_jacobian_keeps_its_own_server_and_job(programs):
    spec = small_spec()
    jacobian = pdeinv.jacobian(spec)
    before = jacobian @ np.ones(441)
    spec["model"]["initial"]["values"] *= 2
    assert np.array_equal(jacobian @ np.ones(441), before)


def test_the_plain_jacobian_takes_what_an_inversion_derives(client):
    spec = PROBLEMS["resistivity"](client)
    table = spec["survey"]["data"]
    spec["survey"]["repeats"] = [{**table, "values": table["values"] * [1, 1, 1, 1, 1.1]}]
    result = client.invert({**spec, "method": {"max_iterations": 1}}, progress=False)
    jacobian = client.jacobian(spec, result)
    assert jacobian.parameters == ["resistivity", "ratio_1"]
    assert jacobian.scatter(jacobian.model) == pytest.approx(result.arrays["predicted"])


def test_wrong_vectors_are_named(client):
    jacobian = client.jacobian(small_spec())
    for call, argument, words in [
        (jacobian.scatter, np.ones((20, 21)), r"has shape \(20, 21\); give \(21, 21\)"),
        (jacobian.matvec, np.ones(441, complex), "is complex"),
        (jacobian.matvec, np.full(441, np.nan), "direction: .*finite"),
        (jacobian.image, np.ones((1, 6, 5)), r"data: has shape \(1, 6, 5\)"),
        (jacobian.image, np.full((1, 6, 6), np.inf), r"data: is infinite at \[0, 0, 0\]"),
        (jacobian.rmatvec, np.ones(72, complex), "complex"),
    ]:
        with pytest.raises(pdeinv.InputError, match=words):
            call(argument)
    for key in ("direction", "data"):
        with pytest.raises(pdeinv.InputError, match=f"{key}: .*shape"):
            client._connection.call("Linearize", {"spec": small_spec(), key: [1, 2]}, streams=True)


def test_a_model_to_work_at_is_checked(client):
    def at(spec, values, name=None):
        keys = {"at": {"values": values, "unit": "m/s"}}
        if name is not None:
            own = spec["model"]["parameters"]
            keys = {"parameters": {**own, name: {**own[name], **keys}}}
        return {**spec, "model": {**spec["model"], **keys}}

    with pytest.raises(pdeinv.InputError, match="model.at: an inversion starts from `initial`"):
        client.submit(at(small_spec(), 2000))
    for spec, words in [
        (at(small_spec(), -1), "model.at: .*positive"),
        (at(small_spec(), np.ones((3, 3))), "model.at: .*shape"),
        (at(EVERY_PHYSICS["acoustic"](client), 9000), "model.at: .*not stable"),
        (at(PROBLEMS["sea_bed"](client), 1200, "vs"), "vs.at: must be zero in the same cells"),
    ]:
        for call in (client.simulate, client.evaluate, client.jacobian):
            with pytest.raises(pdeinv.InputError, match=words):
                call(spec)


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


@pytest.mark.parametrize("name", ["five_point", "sh", "resistivity", "acoustic", "operator"])
def test_gradcheck_passes(client, torch, name):
    from pdeinv.torch import Objective

    objective = Objective(EVERY_PHYSICS[name](client), client)
    start = objective.initial
    shapes = torch.from_numpy(np.array([random_change(start.numpy(), i) for i in range(3)]))
    size = objective(start)

    def loss(weights):
        return objective(start + torch.tensordot(weights, shapes, 1)) / size

    weights = torch.full((3,), 0.01, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(loss, [weights], eps=1e-5, atol=1e-7, rtol=1e-5)
    assert torch.autograd.grad(loss(weights), weights)[0].abs().max() > 1e-2


def test_gradcheck_passes_for_every_cell(client, torch):
    from pdeinv.torch import Objective

    spec = small_spec(nodes=6, stations=3, smoothness=10)
    spec["model"]["initial"] = {"value": 2, "unit": "km/s"}
    objective = Objective(spec, client)
    model = (1.05 * objective.initial).requires_grad_()
    assert torch.autograd.gradcheck(objective, [model], atol=1e-9)
    assert objective(model.float()).dtype == torch.float32
    for wrong, words in [(model[1:], "has shape"), (model * 1j, "complex"), (-model, "positive")]:
        with pytest.raises(pdeinv.InputError, match=words):
            objective(wrong)
