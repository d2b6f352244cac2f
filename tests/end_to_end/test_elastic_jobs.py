"""Elastic jobs: their defaults, their limits, and what is refused."""
import copy
import re

import numpy as np
import pytest

import pdeinv
from elastic import WATER, elastic_spec, layered, parameters
from harness import iterations_of, relative_error, trajectory, until
from problems import PROBLEMS, solved, with_own_parameters

ROCK = {"vp": 2200, "vs": 1200, "density": 2000}
SHAPE = [21, 31]
MARINE = layered(SHAPE, 6, WATER, ROCK)


def cable(model=MARINE, survey={}, **keys):
    """Shots in the water, and receivers on the bed at z = 55 m."""
    stations = {
        "sources": [[10, x] for x in (40, 150, 260)],
        "receivers": [[55, x] for x in range(20, 290, 20)],
        "components": ["pressure", "z", "x"],
        "frequencies": [10, 14],
    }
    keys = {"free_surface": True, "motion": "velocity", **keys}
    return elastic_spec(SHAPE, 10, model, {**stations, **survey}, **keys)


def bump(z, x):
    rows, columns = np.indices(SHAPE)
    return np.exp(-((rows - z) ** 2 + (columns - x) ** 2) / 9) * (MARINE["vs"] > 0)


@pytest.fixture(scope="module")
def marine(client):
    pairs = {name: (MARINE[name], MARINE[name] * (1 + 0.08 * bump(11, 15))) for name in ROCK}
    return with_own_parameters(client, cable(), **pairs)


def changed(spec, path, value):
    spec = copy.deepcopy(spec)
    *parents, last = path.split(".")
    keys = spec
    for parent in parents:
        keys = keys.setdefault(parent, {})
    keys[last] = value
    return spec


def test_the_defaults_recover_a_body_and_water_stays_water(client, marine):
    result = client.submit(marine).result()
    assert result.verdict["grade"] == "good"
    first, last = (result.history[i]["parameter_errors"] for i in (0, -1))
    assert last["vs"] < 0.5 * first["vs"] and last["vp"] < 0.6 * first["vp"]
    for name, values in result.parameters.items():
        assert (values[:6] == WATER[name]).all()
    ratio = result.arrays["model_vp_over_vs"]
    assert np.isnan(ratio[:6]).all()
    assert ratio[6:] == pytest.approx(result.parameters["vp"][6:] / result.parameters["vs"][6:])


def test_density_waits_for_the_last_stage(client, marine):
    data = marine["survey"]["data"]
    spec = changed(marine, "survey.frequencies", [10, 14, 14.01])
    spec["survey"]["data"] = data[[0, 1, 1]]

    def errors(**method):
        history = (
            client.submit({**spec, "method": {"max_iterations": 3, **method}}).result().history
        )
        return [
            len({r["parameter_errors"]["density"] for r in history if r["stage"] == i})
            for i in (0, 1)
        ]

    assert errors() == [1, 4]
    assert errors(hold=["none"]) == [4, 4]
    assert errors(hold=["density"]) == [1, 1]


@pytest.mark.parametrize("formulation", ["reduced", "augmented_lagrangian", "all_at_once"])
def test_a_stage_holds_any_parameter(client, marine, formulation):
    result = solved(client, marine, formulation=formulation, hold=["vp"], max_iterations=2)
    assert (result.parameters["vp"] == MARINE["vp"]).all()
    assert (result.parameters["vs"] != MARINE["vs"]).any()


@pytest.mark.parametrize("held", [None, "vp", "vs"])
def test_vp_stays_above_vs_where_the_data_pull_them_together(client, held):
    start = layered(SHAPE, 6, WATER, {**ROCK, "vp": 1500})
    truth = {**start, "vs": start["vs"] * (1 + 0.08 * (held != "vs"))}
    truth["vp"] = start["vp"] - 110 * (held == "vs") * (start["vs"] > 0)
    spec = with_own_parameters(
        client, cable(), **{name: (start[name], truth[name]) for name in ROCK}
    )
    for name in ("density", held or "density"):
        spec["model"]["parameters"][name]["hold"] = True
    result = client.submit(spec).result()
    assert np.nanmin(result.arrays["model_vp_over_vs"]) == pytest.approx(1.2)
    assert result.history[-1]["objective"] < 0.8 * result.history[0]["objective"]


def test_no_component_drowns_the_others(client, marine):
    """Data far above any prediction add a half for each trace, whatever their unit."""

    def misfit(component, **survey):
        data = marine["survey"]["data"].reshape(2, 3, 3, -1)
        data = data * (1 + 1e6 * (np.arange(3) == component))[:, None]
        spec = {**marine, "survey": {**marine["survey"], "data": data, **survey}}
        method = {"formulation": "reduced", "source_estimation": "none"}
        return client.evaluate({**spec, "method": method}).objective

    for balance in ("components", "offsets"):
        assert [misfit(i, balance=balance) for i in range(3)] == pytest.approx(
            [2 * 3 * 14 / 2] * 3, 0.05
        )
    assert misfit(0, balance="none") > 1e10 * misfit(1, balance="none")


@pytest.mark.parametrize("gain", [1, -1, 100])
def test_a_component_on_another_scale_is_warned_of(client, marine, gain):
    data = marine["survey"]["data"] * np.repeat([gain, 1, 1], 14)
    spec = {**changed(marine, "survey.data", data), "method": {"max_iterations": 0}}
    warnings = client.submit(spec).result().status["warnings"]
    said = [
        float(re.match(r"against z, the data of pressure are (\S+) times", w)[1]) for w in warnings
    ]
    assert said == ([] if gain == 1 else [pytest.approx(gain, 0.1)])


def test_weights_may_have_an_axis_for_the_components(client, marine):
    def objective(weights):
        survey = {**marine["survey"], "weights": weights, "balance": "none"}
        return client.evaluate(
            {**marine, "survey": survey, "method": {"formulation": "reduced"}}
        ).objective

    for shape in ((1, 1, 3, 1), (1, 1, 1, 14), (2, 3, 3, 14)):
        weights = np.random.default_rng(0).random(shape)
        assert objective(weights) == objective(
            np.broadcast_to(weights, (2, 3, 3, 14)).reshape(2, 3, -1)
        )


def test_components_by_receiver_are_the_same_data(client):
    whole = client.simulate(cable()).reshape(2, 3, 3, -1)
    survey = {"receivers": [[55, 20], [55, 60], [55, 20]], "components": None}
    some = client.simulate(cable(survey={**survey, "receiver_components": ["x", "z", "pressure"]}))
    assert np.allclose(some, whole[:, :, [2, 1, 0], [0, 2, 0]], 1e-9, 0)


def test_a_density_that_is_left_out_is_held_and_written(client, marine):
    spec = copy.deepcopy(marine)
    del spec["model"]["parameters"]["density"]
    result = client.submit({**spec, "method": {"max_iterations": 1}}).result()
    assert (result.parameters["density"] == MARINE["density"]).all()


def test_the_sea_bed_stays_sharp_on_another_grid(client):
    spec = cable()
    for keys in spec["model"]["parameters"].values():
        keys["initial"]["grid"] = {"spacing": [10, 10]}
    spec["grid"] = {"spacing": [7, 7]}
    spec["survey"]["data"] = 1.0
    del spec["model"]["parameters"]["density"]
    found = client.submit({**spec, "method": {"max_iterations": 0}}).result().parameters
    assert np.unique(found["vs"].round(6)).tolist() == [0, 1200]
    assert (found["density"] == np.where(found["vs"] > 0, 2000, 1000)).all()


def test_the_mesh_does_not_follow_the_models_grid(client):
    fine = cable(
        {name: np.kron(values, np.ones((3, 3)))[1:-1, 1:-1] for name, values in MARINE.items()}
    )
    fine["grid"] = {"spacing": [10 / 3, 10 / 3]}
    assert relative_error(client.simulate(fine), client.simulate(cable())) < 1e-6


def test_the_penalty_does_not_reward_a_lighter_earth(client):
    """Scaling the density scales every field, which the estimated sources take up."""
    spec = PROBLEMS["sh"](client)
    direction = np.stack([np.zeros((21, 21)), np.full((21, 21), 2000.0)])
    at = client.evaluate({**spec, "method": {"lambda": 1e-3}})
    assert abs(np.vdot(at.gradient, direction)) < 1e-3 * at.objective


def test_the_bits_do_not_depend_on_the_threads(client, start_server, marine):
    spec = {**marine, "method": {"max_iterations": 3}}
    with start_server("--threads", 1).client() as alone:
        assert trajectory(alone.submit(spec).result()) == trajectory(client.submit(spec).result())


def test_a_killed_job_goes_on_to_the_same_bits(client, start_server, marine):
    """Its stored keys are resolved, and its checkpoint holds multipliers and a held density."""
    method = {"formulation": "augmented_lagrangian", "round_iterations": 2, "max_iterations": 12}
    spec = {**marine, "method": method, "stages": [{"hold": ["density"]}, {}]}
    server = start_server("--checkpoint-seconds", 0)
    with server.client() as own:
        job = own.submit(spec)
        until(lambda: iterations_of(job) >= 5)
        server.restart()
        assert trajectory(job.result()) == trajectory(client.submit(spec).result())


def test_a_second_evaluation_takes_its_factors_from_the_cache(server, marine):
    with server.client() as own:
        counts = [own.evaluate(marine).summary["figures"]["factorizations"] for _ in range(2)]
    assert counts == [2, 0]


def test_a_result_too_slow_for_its_mesh_is_warned_of(client):
    spec = PROBLEMS["sh"](client)
    spec = with_own_parameters(client, changed(spec, "survey.frequencies", [2, 3]), vs=(1200, 800))
    assert any(
        "nodes_per_wavelength" in line for line in client.submit(spec).result().status["warnings"]
    )


def in_rock(**values):
    return layered(SHAPE, 6, WATER, {**ROCK, **values})


POCKET = np.where(bump(12, 15) == 1, 0, MARINE["vs"])
REFUSALS = [
    (cable(in_rock(vs=1950)), r"vs.initial: is 1950 m/s at \[6, 0\], where vp is 2200; .*lower vs"),
    (cable({**MARINE, "vp": MARINE["vp"] / 1000}), r"vp.initial: means 1.5 m/s .*unit really m/s"),
    (cable(in_rock(vs=1.2)), r"vs.initial: means 1.2 m/s .*unit really m/s"),
    (changed(cable(), "model.parameters.vp.initial.unit", "km/s"), r"vp.initial: .*really km/s"),
    (cable(source="force_x"), r"survey.sources: position 1 is in water .*z = 55 m.* to explosion"),
    (cable(survey={"components": ["y"]}, source="force_y"), r"survey.sources: .*carries no shear"),
    (
        cable(
            survey={"components": ["y"], "sources": [[55, 9]], "receivers": [[9, 9]]},
            source="force_y",
        ),
        r"survey.receivers: position 1 is in water",
    ),
    (cable(survey={"components": ["z", "y"]}), r"survey.components: .*no component y; list only z"),
    (cable(source="force_y"), r"survey.components: .*no component pressure; list only y"),
    (cable(survey={"components": ["z", "z"]}), r"survey.components: lists z twice"),
    (cable(survey={"receiver_components": ["z"]}), r"survey.receiver_components: give either"),
    (cable(survey={"components": None, "receiver_components": ["z"]}), r"each of the 14 receivers"),
    (
        cable(survey={"frequencies": [1200]}),
        r"survey.frequencies: this needs about .*nodes_per_wav",
    ),
    (cable(survey={"frequencies": [1e5]}), r"survey.frequencies: at 100 kHz, .*check the units"),
    (cable(survey={"frequencies": [1e300]}), r"survey.frequencies: .*check the units"),
    (cable({**MARINE, "vs": POCKET}), r"vs.initial: is 0 at \[12, 15\], under rock"),
    (cable({**MARINE, "vs": 0}), r"vs.initial: is 0 down to the last row.*physics.helmholtz"),
    (cable({**MARINE, "vs": -MARINE["vs"]}), r"vs.initial: is -1200 m/s .*zero or more"),
    (
        cable(layered(SHAPE, np.arange(15, -16, -1), WATER, ROCK), free_surface=False),
        "a shore needs",
    ),
    (cable({"vp": 2000}), r"model.parameters.vs: missing"),
    (cable({"vs": 1000}), r"model.parameters.vp.initial: missing"),
    (cable(nodes_per_wavelength=2), r"physics.elastic.nodes_per_wavelength: is 2; give"),
    (cable(layer_elements=1), r"physics.elastic.layer_elements: is 1; give"),
    (
        cable(surface="stations", free_surface=False),
        r"physics.elastic.surface: is for a free_surface",
    ),
    (
        cable(survey={"topography": [[0, 0]]}, free_surface=False),
        r"survey.topography: .*free_surface",
    ),
    (cable(survey={"topography": [[-50, 0]]}), r"survey.topography: .*minus the elevation"),
    (
        cable(ROCK, {"topography": [[30, 0]]}),
        r"survey.sources: position 1 is 20 m above the ground",
    ),
    (cable(survey={"damping": [1, 2, 3]}), r"survey.damping: has 3 entries"),
    (cable(survey={"damping": [-1]}), r"survey.damping: is -1 at 10 Hz"),
    (
        {
            **cable(ROCK, {"sources": [[1, 1, 1]], "receivers": [[2, 2, 2]]}),
            "grid": {"shape": [5] * 3, "spacing": [9] * 3},
        },
        r"grid.shape: has 3 axes",
    ),
]


@pytest.mark.parametrize("spec, message", REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusals(client, spec, message):
    with pytest.raises(pdeinv.Error, match=message):
        client.simulate(spec)


@pytest.mark.parametrize(
    "path, value, message",
    [
        (
            "survey.sources",
            [[0, 9], [0, 19], [0, 29]],
            r"survey.sources: 3 of the 3 .*read.source_z",
        ),
        ("method.hold", ["rho"], r"method.hold: the model has no parameter .rho."),
        ("method.hold", ["vp", "vs", "density"], r"method.hold: leaves nothing to invert"),
        ("survey.components", ["z", "x"], r"survey.data: .*once for each of survey.components"),
        (
            "model.parameters.vs.bounds",
            {"min": 1300, "unit": "m/s"},
            r"is 1200 m/s at \[6, 0\], outside",
        ),
    ],
)
def test_refused_inversions(client, marine, path, value, message):
    with pytest.raises(pdeinv.Error, match=message):
        client.submit(changed(marine, path, value))


@pytest.mark.parametrize(
    "model, survey, warning",
    [
        (MARINE, {"receivers": [[0, 50], [55, 90]]}, "1 of the 2 hydrophones lie on the surface"),
        ({**MARINE, "density": 2000}, {}, "gives the water 2000 kg/m^3"),
        ({**MARINE, "density": MARINE["density"] / 1000}, {}, "is its unit really kg/m^3"),
        (MARINE, {"topography": [[55, 0]], "sources": [[70, 90]]}, "water above the ground"),
    ],
)
def test_warnings(client, model, survey, warning):
    spec = {**cable(survey={**survey, "data": 1.0}), "model": {"parameters": parameters(**model)}}
    assert any(warning in line for line in client.evaluate(spec).summary["warnings"])


def line(depths):
    return np.column_stack([np.broadcast_to(depths, 14), np.arange(20, 290, 20)])


HILL = line(60 - 40 * np.sin(np.linspace(0, np.pi, 14)))


@pytest.mark.parametrize(
    "sources, receivers, top, surface",
    [
        (HILL[::4], HILL, 0, "stations"),
        (HILL[::4] + [8, 10], HILL, 0, "stations"),  # Drilled shots.
        (line(-150)[::4], line(-150), -200, "stations"),  # A plain, 150 m high.
        (line(50)[::4], line(50), 0, "level"),  # A buried line.
        (line(0)[::4], HILL + [60, 0], 0, "level"),  # A deviated well.
        ([[z, 20] for z in (30, 90)], [[z, 280] for z in range(10, 200, 20)], 0, "level"),
    ],
)
def test_the_ground_follows_only_stations_that_stand_on_it(
    client, sources, receivers, top, surface
):
    survey = {"sources": sources, "receivers": receivers, "components": ["z"], "data": 1.0}
    summary = client.evaluate(cable(ROCK, survey, origin=(top, 0), source="force_z")).summary
    assert summary["spec"]["physics"]["elastic"]["surface"] == surface
    assert any("passes through the stations" in w for w in summary["warnings"]) == (
        surface != "level"
    )


def test_what_the_model_has_above_the_ground_does_not_count(client):
    survey = {"sources": HILL[::4], "receivers": HILL, "components": ["z", "x"], "topography": HILL}
    rows = np.ceil(np.interp(np.arange(31) * 10, *HILL.T[::-1]) / 10 - 1e-6)
    with_air = layered(SHAPE, rows, {"vp": 330, "vs": 0, "density": 1.2}, ROCK)
    plain, airy = (client.simulate(cable(m, survey, source="force_z")) for m in (ROCK, with_air))
    assert relative_error(airy, plain) < 1e-9
