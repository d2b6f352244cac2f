"""A resumed job that has another objective forgets what it knew of the old one."""
import numpy as np
import pytest

from harness import small_spec

pytestmark = pytest.mark.server


def chi2_of(result, weight):
    residual = weight * (result.arrays["predicted"] - result.arrays["observed"])
    return np.mean(np.abs(residual) ** 2)


def test_a_new_target_is_not_claimed_before_it_is_reached(client):
    spec = small_spec(smoothness=1, max_iterations=1)
    spec["survey"]["weights"] = 1000
    parent = client.submit(spec)
    parent.wait()
    result = parent.resume(2, {"target_chi2": 1}).result(["predicted", "observed"])
    assert chi2_of(result, 1000) > 100 and result.status["stop_reason"] == "max_iterations"
    assert result.history[-1]["chi2"] == pytest.approx(chi2_of(result, 1000))


@pytest.mark.parametrize(
    "before, after",
    [({"smoothness": 1e9}, {"smoothness": 0}), ({"misfit": "huber"}, {"max_offset": 182})],
    ids=["regularization", "data"],
)
def test_scales_follow_the_new_objective(client, before, after):
    spec = small_spec(formulation="reduced", **before)
    parent = client.submit(spec)
    spec["model"]["initial"]["values"] = parent.result().model
    resumed = parent.resume(1, after).result().spec["method"]
    fresh = client.submit({**spec, "method": {**spec["method"], **after}}).result().spec["method"]
    for key in ("gradient_tolerance", "misfit_scale"):
        assert resumed.get(key) == pytest.approx(fresh.get(key), rel=1e-6, abs=0), key
