"""A short job of every kind: between them, they fill every part of a checkpoint."""
import numpy as np

from problems import EVERY_PHYSICS
from readings import line_spec, noisy_layers, table


def with_keys(spec, section, **keys):
    return {**spec, section: {**spec.get(section, {}), **keys}}


def noisy_ring(waves):
    """As from the field: only its phases are fitted, and some of its shots are held out."""
    data = waves["survey"]["data"]
    noise = np.random.default_rng(0).normal(size=(*data.shape, 2)) @ [0.1, 0.1j]
    spec = with_keys(waves, "survey", data=data * (1 + noise), hold_out=[2], spreading="line")
    keys = {"misfit": "phase", "relative_total_variation": 0.1, "round_iterations": 3}
    return with_keys(spec, "method", cross_validation="always", **keys)


def later_readings():
    """With an outlier, induced polarization and a repeat."""
    layouts, r = noisy_layers(10, 0.02)
    repeat = noisy_layers(10, 0.02, seed=1, bottom=10)[1]
    r[5] *= 3
    spec = line_spec(layouts, r=r, phase=np.linspace(10, 20, len(r)))
    return with_keys(spec, "survey", repeats=[table(layouts, r=repeat)])


def every_kind_of_job(client):
    jobs = {
        name: with_keys(make(client), "method", max_iterations=6)
        for name, make in EVERY_PHYSICS.items()
    }
    jobs["acoustic"]["method"].update(max_iterations=2)  # In each of its four stages.
    waves = jobs["five_point"]
    methods = {
        "gauss_newton": {"optimizer": "gauss_newton", "max_cg_iterations": 3},
        "multipliers": {"formulation": "augmented_lagrangian", "round_iterations": 2},
        "all_at_once": {"formulation": "all_at_once", "smoothness": 1, "max_cg_iterations": 3},
        "sampled_shots": {"shot_sampling": "subset", "shots": 3, "round_iterations": 2},
        "receiver_weights": {"receiver_estimation": "per_receiver", "round_iterations": 2},
    }
    fixed = np.ones((21, 21))
    fixed[7:12, 9:14] = 0
    return {
        **jobs,
        **{name: with_keys(waves, "method", **keys) for name, keys in methods.items()},
        "poor_start": {**with_keys(waves, "method", max_iterations=2), "recipe": "poor_start"},
        "condensed": with_keys(jobs["nine_point"], "model", fixed=fixed),
        "cross_validation": noisy_ring(waves),
        "later_readings": later_readings(),
        "migration": {**waves, "task": "migrate", "migration": {"iterations": 8}},
        "uncertainty": {**waves, "task": "uncertainty", "uncertainty": {"oversampling": 50}},
    }


def with_fresh_data(spec, seed):
    """The same job, with data that the server has not seen, unless they are a table of readings."""
    data = spec["survey"]["data"]
    if isinstance(data, dict):
        return spec
    return with_keys(spec, "survey", data=data * (1 + 1e-6 * seed))
