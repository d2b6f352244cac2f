"""Trace headers that lack their geometry, or have it wrong."""
import numpy as np
import pytest

from harness import summary
from segy_bytes import segy

SOURCES = [[20, 100], [20, 500]]
RECEIVERS = [[30, 200], [30, 300], [30, 900]]
PAIRS = [(s, r) for s in range(2) for r in range(3)]
TABLES = [f"--set=survey.sources={SOURCES}", f"--set=survey.receivers={RECEIVERS}"]
JOB = """
grid: {shape: [8, 51], spacing: [20, 20]}
physics: {helmholtz: {}}
model: {initial: {value: 2000, unit: m/s}}
survey: {data: a.sgy, frequencies: [9]}
method: {formulation: reduced, source_estimation: none}
"""


def placed(s, r):
    (sz, sx), (gz, gx) = SOURCES[s], RECEIVERS[r]
    return {"record": s, "depth": sz, "sx": sx, "elevation": -gz, "gx": gx, "offset": gx - sx}


@pytest.fixture
def evaluate(shared_server, tmp_path):
    """The objective, which tells any two traces apart, and what was said."""
    (tmp_path / "job.yaml").write_text(JOB)

    def run(header_of, *more, pairs=PAIRS, status=0):
        traces = [100 * np.cos(np.arange(40) + 3 * s + r) for s, r in pairs]
        (tmp_path / "a.sgy").write_bytes(segy(traces, [header_of(*pair) for pair in pairs]))
        arguments = ["evaluate", tmp_path / "job.yaml", "--out", tmp_path, *more]
        shown = shared_server.cli(*arguments, status=status).stderr
        return shown if status else (summary(tmp_path)["objective"], shown)

    return run


@pytest.mark.parametrize(
    "header_of",
    [
        lambda s, r: {"record": 101 + s, "channel": 1 + r},
        lambda s, r: {"record": 1 + s},
        lambda s, r: {"record": 1 + s, "channel": 1 + 3 * s + r},
        lambda s, r: {"record": 1 + s, "channel": 1 + r, "depth": 5, "elevation": -7},
        lambda s, r: {**placed(s, r), "channel": 1 + r, "gx": 0},
    ],
    ids=["numbers", "no channels", "running channels", "depths alone", "sources alone"],
)
def test_tables_give_the_positions_that_headers_lack(evaluate, header_of):
    assert evaluate(header_of, *TABLES)[0] == evaluate(placed)[0]
    assert "must give their positions" in evaluate(header_of, status=1)
    longer = f"--set=survey.receivers={RECEIVERS + [[30, 950]]}"
    assert "its 3 receivers, and survey.receivers has 4" in evaluate(
        header_of, TABLES[0], longer, status=1
    )


def test_channels_tell_which_traces_are_missing(evaluate):
    some = PAIRS[1:4] + PAIRS[5:]
    bare = evaluate(lambda s, r: {"record": 1 + s, "channel": 1 + r}, *TABLES, pairs=some[::-1])
    assert bare[0] == pytest.approx(evaluate(placed, pairs=some)[0], rel=1e-12)


@pytest.mark.parametrize("scalar, has_offsets", [(-100, True), (-100, False), (-10, True)])
def test_coordinates_that_a_scalar_shrinks_are_refused(evaluate, scalar, has_offsets):
    def shrunk(s, r):
        return {**placed(s, r), "scalar": scalar, **({} if has_offsets else {"offset": 0})}

    assert "read.coordinate_scale" in evaluate(shrunk, status=1)
    assert evaluate(shrunk, "--set=survey.data.read.coordinate_scale=1") == evaluate(placed)


def test_offsets_in_other_units_are_no_fault(evaluate):
    in_millimetres = evaluate(lambda s, r: {**placed(s, r), "offset": 1000 * (100 + r)})
    assert in_millimetres == evaluate(placed) and "warning" not in in_millimetres[1]


def test_receivers_with_a_water_depth_and_no_elevation(evaluate):
    def on_the_bed(s, r):
        return {**placed(s, r), "elevation": 0, "water_depth": 30}

    assert "read.receivers_on_sea_bed" in evaluate(on_the_bed)[1]
    told = evaluate(on_the_bed, "--set=survey.data.read.receivers_on_sea_bed=true")
    assert told == evaluate(placed)
