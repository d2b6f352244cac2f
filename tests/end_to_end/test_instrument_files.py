"""What the client sends for the files of resistivity instruments."""
import re
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import instrument_files as files
from harness import cli, summary
from instrument_files import FILES, IP, LAYOUTS, PERCENT, POSITIONS, R, X, rows
from pdeinv import schema

NUMBERED_ONLY = ("ohmpi", "protocol")
LEVEL = "x,z\n" + rows("{1},0", X)
HILL = 200 + np.array([0, 0.5, 1.25, 1.5, 1.75, 1.5, 0.75, 0.25])


class Sent:
    """A submitted job. Its tables are small enough to be in the request."""

    def __init__(self, spec, warnings):
        self.survey, self.physics, self.warnings = spec.survey, spec.physics.resistivity, warnings
        self.data, self.electrodes, self.topography = (
            self.columns(getattr(spec.survey, key)) for key in ("data", "electrodes", "topography")
        )
        self.repeats = [self.columns(repeat) for repeat in spec.survey.repeats]

    @staticmethod
    def columns(array):
        cells = np.reshape(array.values, (-1, max(len(array.columns), 1)))
        return dict(zip(array.columns, cells.T))


def layouts(data):
    return np.column_stack([data[role] for role in "abmn"])


def resistances(data):
    return data["r"] if "r" in data else data["u"] / data["i"]


@pytest.fixture(scope="module")
def recorder():
    """The address of a server that only notes the jobs that it is given, and those jobs."""
    method, specs = schema.SERVICE.methods_by_name["SubmitJob"], []

    def submit(request, context):
        specs.append(schema.message_class(method.input_type).FromString(request).spec)
        return schema.message_class(method.output_type)(job={"id": "1"}).SerializeToString()

    handlers = {
        method.name: grpc.unary_unary_rpc_method_handler(submit),
        "FindMissingArrays": grpc.unary_unary_rpc_method_handler(lambda request, context: b""),
    }
    server = grpc.server(
        ThreadPoolExecutor(1),
        [grpc.method_handlers_generic_handler(schema.SERVICE.full_name, handlers)],
    )
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    yield f"127.0.0.1:{port}", specs
    server.stop(None)


@pytest.fixture
def send(recorder, tmp_path):
    """Submits a job whose survey has a file for each keyword. With status 1, gives the error."""

    def submit(data, *settings, status=0, **others):
        survey = {"data": data, **others}
        for key, text in survey.items():
            (tmp_path / f"{key}.txt").write_text(text)
        keys = ", ".join(f"{key}: {key}.txt" for key in survey)
        (tmp_path / "job.yaml").write_text(f"physics: {{resistivity: {{}}}}\nsurvey: {{{keys}}}\n")
        more = [word for setting in settings for word in ("--set", setting)]
        done = cli("--server", recorder[0], "submit", tmp_path / "job.yaml", *more, status=status)
        return done.stderr if status else Sent(recorder[1].pop(), done.stderr)

    return submit


@pytest.mark.parametrize("form", FILES)
def test_every_format_gives_the_same_survey(send, form):
    sent = send(FILES[form], **({"electrodes": LEVEL} if form in NUMBERED_ONLY else {}))
    assert list(sent.electrodes) == ["z", "x"]
    assert_allclose(sent.electrodes["x"], X)
    assert_array_equal(layouts(sent.data), LAYOUTS)
    assert_allclose(resistances(sent.data), R)
    if form not in ("protocol", "res2dinv", "unified"):
        assert_allclose(sent.data["dev"], PERCENT / 100)
    if form not in ("protocol", "res2dinv", "unified", "lund"):
        assert_allclose(sent.data["i"], files.MILLIAMPS / 1000)
    if form not in ("lund", "ohmpi"):
        name = {"lippmann": "phase", "protocol": "phase", "unified": "ip"}.get(form)
        assert_allclose(sent.data[name or "chargeability"], IP)


@pytest.mark.parametrize("form", FILES)
def test_inspect_knows_a_format_by_its_content(tmp_path, form):
    (tmp_path / "survey").write_text(FILES[form].replace("\n", "\r\n"))
    cli("inspect", tmp_path / "survey", "--out", tmp_path)
    table = np.genfromtxt(tmp_path / "readings.csv", delimiter=",", names=True)
    assert_array_equal(layouts(table), LAYOUTS)


def test_an_instruments_file_is_inverted(shared_server, tmp_path):
    (tmp_path / "a.stg").write_text(files.sting(values=100 / files.K))
    (tmp_path / "job.yaml").write_text(
        "physics: {resistivity: {}}\nsurvey: {data: a.stg}\n"
        "model: {initial: {value: 100, unit: ohm*m}}\n"
    )
    shared_server.cli("evaluate", tmp_path / "job.yaml", "--out", tmp_path)
    assert summary(tmp_path)["chi2"] < 1e-3


@pytest.mark.parametrize("form", ["lippmann", "prosys2 with tabs", "ares", "lund"])
def test_decimal_commas(send, form):
    text = re.sub(r"(?<=\d)\.(?=\d)", ",", FILES[form])
    assert_allclose(resistances(send(text).data), R)


def test_sting_in_feet(send):
    assert_allclose(send(files.sting(unit="feet")).electrodes["x"], 0.3048 * X)


@pytest.mark.parametrize(
    "form, line, failed",
    [
        ("das1", "000003", "000003 002,03 002,06 002,04 002,05\t * * TX Resist. out of range * *"),
        ("lippmann", "  3  3", "  3  3  6  4  5  -  -  -  -  -  6  3.000  09:00:00"),
        ("ares", "2*1\t5", "2\t5\t3\t4\tP1\tWA\t0.0" + "\t0.0" * 8),
    ],
)
def test_a_failed_reading_is_sent_without_a_value(send, form, line, failed):
    lines = [failed if text.startswith(line) else text for text in FILES[form].splitlines()]
    data = send("\n".join(lines)).data
    assert_array_equal(layouts(data), LAYOUTS)
    assert_allclose(resistances(data), np.where(np.arange(7) == 2, np.nan, R))


def test_syscal_positions_in_three_dimensions(send):
    names = ",".join(f"Spa.{i}" for i in range(1, 13)) + ",Vp,In\n"
    cells = ",".join(f"{{{i}}}" for i in range(1, 14)) + ",1"
    sent = send(names + rows(cells, POSITIONS % 10, POSITIONS // 10 * 3, HILL[LAYOUTS - 1], R))
    assert_allclose(sent.electrodes["y"], X // 10 * 3)
    assert_allclose(sent.electrodes["z"], -HILL)
    assert_array_equal(layouts(sent.data), LAYOUTS)


def with_b(value, others=POSITIONS):
    return np.where(np.arange(4) == 1, value, others)


@pytest.mark.parametrize(
    "write, x", [(files.prosys2, 9999999), (files.sting, -99999), (files.lund, 1e38)]
)
def test_a_huge_position_is_a_remote_electrode(send, write, x):
    sent = send(write(with_b(x)))
    assert_array_equal(layouts(sent.data), with_b(0, LAYOUTS))
    assert_allclose(resistances(sent.data), R)
    assert_allclose(sent.electrodes["x"], X[:7])


def test_a_remote_electrode_off_the_line_keeps_the_survey_in_2d(send):
    a, _, m, n = POSITIONS.T
    uniform = 100 / (2 * np.pi) * files.inverse_distances(a, -10 + 30j, m, n)
    text = files.sting(with_b(-10), with_b(30, 0 * POSITIONS), values=uniform)
    sent = send(text)
    assert list(sent.electrodes) == ["z", "x"] and not sent.data["b"].any()
    assert_allclose(sent.data["r"], 100 / (2 * np.pi) * (1 / abs(a - m) - 1 / abs(a - n)))
    assert "x = -10, y = 30 is taken to be remote" in sent.warnings
    settings = "physics.resistivity.dimensions=3", "survey.data.read.y_is_elevation=false"
    assert send(text, *settings).electrodes["y"].max() == 30


@pytest.mark.parametrize(
    "further, expected",
    [
        ([], {}),
        ([-IP], {"phase": IP}),
        ([0.02 * abs(R)], {"err": 0 * R + 0.02}),
        ([files.RHOA], {}),
        ([-IP, files.RHOA], {"phase": IP}),
        ([-IP, 0.02 * abs(R), 0.1 * IP], {"phase": IP, "err": 0 * R + 0.02, "ip_err": 0.1 * IP}),
    ],
)
def test_what_follows_a_protocols_resistance(send, further, expected):
    sent = send(files.protocol(*further), electrodes=LEVEL)
    assert set(sent.data) == {*"abmnr", *expected}
    assert ("cell 7 of each row" in sent.warnings) == bool(further)
    for name, values in expected.items():
        assert_allclose(sent.data[name], values)


def test_a_protocol_with_strings(send):
    order = LAYOUTS[:, [2, 3, 0, 1]] - 1
    text = files.protocol(electrodes=np.stack([order // 4 + 1, order % 4 + 1], 2).reshape(-1, 8))
    assert_array_equal(layouts(send(text, electrodes=LEVEL).data), LAYOUTS)
    backward = np.arange(8)[::-1]
    listed = "label,x,y,z\n" + rows("{1} {2},{3},0,0", backward // 4 + 1, backward % 4 + 1, X[::-1])
    assert_array_equal(layouts(send(text, electrodes=listed).data), 9 - LAYOUTS)


@pytest.mark.parametrize(
    "measure, expected",
    [
        ("Chargeability\nmsec", {"chargeability": 2 * IP}),
        ("Phase Angle\nmrad", {"phase": IP}),
        ("Metal Factor\nnone", {}),
    ],
)
def test_res2dinv_polarization(send, measure, expected):
    sent = send(files.res2dinv(measure))
    assert set(sent.data) == {*"abmnr", *expected}
    assert ("polarization is not used" in sent.warnings) == (not expected)
    for name, values in expected.items():
        assert_allclose(sent.data[name], values)


@pytest.mark.parametrize("factor", ["Exact", "Approximate"])
def test_res2dinv_remote_electrodes(send, factor):
    a, m = np.array([0, 1, 0.0]), np.array([1, 2, 2.0])
    approximate = 100 * files.inverse_distances(a, -20 + 5j, m, 30) * (m - a)
    text = (
        "Poles\n1.0\n2\nRemote electrodes included\nC2 remote electrode X, Y and Z location\n"
        "-20.0,5.0,0.0\nP2 remote electrode X, Y and Z location\n30.0,0.0,0.0\n"
        f"{factor} Geometric factor used\n3\n0\n0\n"
    ) + rows("{1} {2} {3}", a, m - a, 0 * a + 100 if factor == "Exact" else approximate)
    data = send(text).data
    assert_array_equal(layouts(data), [[1, 0, 2, 0], [2, 0, 3, 0], [1, 0, 3, 0]])
    assert_allclose(data["rhoa"], 100)


def test_res2dinv_water_and_regions_yield_to_the_job(send):
    regions = "2\nR\n10,3\n5,1\n40\n2.5\nT\n0,0\n4,0\n2,3\n900\n1.0\n"
    text = files.res2dinv(tail=f"0\n{regions}1\n25\n-100,200\n1.5\n1\n0\n0\n")
    physics = send(text).physics
    assert (physics.water_z, physics.water_resistivity) == (-1.5, 25)
    assert [(list(r.x), list(r.depth), r.resistivity, r.hold) for r in physics.regions] == [
        ([5, 10], [1, 3], 40, True),
        ([0, 4, 2], [0, 0, 3], 900, False),
    ]
    own = "physics.resistivity.water_resistivity=30", "physics.resistivity.regions=[{x: [1, 2]}]"
    physics = send(text, *own).physics
    assert (physics.water_z, physics.water_resistivity, len(physics.regions)) == (-1.5, 30, 1)


@pytest.mark.parametrize("form", FILES)
def test_a_list_of_electrodes_serves_every_format(send, form):
    listed = "x,y,z\n" + rows("{1},7,{2}", 3 + 0.9 * X, HILL)
    sent = send(FILES[form], "survey.electrodes.read.z_is_elevation=true", electrodes=listed)
    assert list(sent.electrodes) == ["z", "x"] and not sent.survey.remarks
    assert_allclose(sent.electrodes["z"], -HILL)
    assert_allclose(sent.electrodes["x"], 3 + 0.9 * X)
    assert_array_equal(layouts(sent.data), LAYOUTS)


@pytest.mark.parametrize("key", ["electrodes", "topography"])
def test_z_points_down_unless_it_is_called_an_elevation(send, key):
    listed = {key: "x,y,z\n" + rows("{1},0,{2}", X, HILL)}
    sent = send(FILES["sting"], **listed)
    assert_allclose(sent.electrodes["z"], HILL)
    assert f"survey.{key}.read.z_is_elevation" in sent.survey.remarks[0]
    for value, z in ("true", -HILL), ("false", HILL):
        sent = send(FILES["sting"], f"survey.{key}.read.z_is_elevation={value}", **listed)
        assert_allclose(getattr(sent, key)["z"], z)
        assert_allclose(sent.electrodes["z"], z)
        assert not sent.survey.remarks and "z_is_elevation" not in sent.warnings
    assert not send(FILES["sting"], **{key: "x,z\n" + rows("{1},{2}", X, -HILL)}).survey.remarks


def test_electrodes_in_the_job_may_have_elevations(send):
    values = np.column_stack([HILL, X]).tolist()
    own = f"survey.electrodes={{values: {values}, read: {{z_is_elevation: true}}}}"
    sent = send(FILES["sting"], own)
    assert_allclose(sent.electrodes["z"], -HILL)
    assert_array_equal(layouts(sent.data), LAYOUTS)


def test_a_list_with_labels_blanks_and_a_remote_electrode(send):
    heights = ["", 10, "", "", 13, "", 12, ""]
    listed = "label,x,y,z,remote,buried\n9,-99999,0,0,True,False\n" + "".join(
        f"{i + 1},{X[i]},0,{heights[i]},False,False\n" for i in range(8)
    )
    text = files.protocol(electrodes=with_b(9, LAYOUTS)[:, [2, 3, 0, 1]])
    sent = send(text, "survey.electrodes.read.z_is_elevation=true", electrodes=listed)
    assert_allclose(-sent.electrodes["z"], [10, 10, 11, 12, 13, 12.5, 12, 12])
    assert_array_equal(layouts(sent.data), with_b(0, LAYOUTS))
    assert "5 of 8 rows have no height" in sent.warnings


def test_the_ground_passes_through_the_electrodes_that_are_not_buried(send):
    z = np.array([50, 51, 52, 51, 48, 46, 44, 42])
    listed = "x,z,buried\n" + rows("{1},{2},{3}", np.minimum(X, 7.5), z, z < 50)
    sent = send(FILES["ohmpi"], "survey.electrodes.read.z_is_elevation=true", electrodes=listed)
    assert_allclose(sent.topography["z"], -z[:4])
    assert "read.z_is_elevation" in send(FILES["ohmpi"], electrodes=listed, status=1)


def test_a_list_is_matched_by_position_or_by_take_out(send):
    longer = "x,z\n" + rows("{1},0", np.r_[-2.5, X, 20])
    assert_array_equal(layouts(send(FILES["sting"], electrodes=longer).data), LAYOUTS + 1)
    gapped = LAYOUTS + (LAYOUTS > 4)
    surveyed = "x,z\n" + rows("{1},0", 0.3 + 1.9 * np.arange(9))
    sent = send(files.sting(gapped * 1.0), electrodes=surveyed)
    assert_array_equal(layouts(sent.data), gapped)
    assert "uses 8 electrodes, and the 9 rows" in send(
        FILES["sting"], electrodes=surveyed, status=1
    )


def test_a_list_on_a_map_line_is_a_profile_unless_the_job_is_3d(send):
    listed = "x,y,z\n" + rows("{1},{2},0", 6e5 + 0.6 * X, 5e6 + 0.8 * X)
    assert_allclose(send(FILES["ohmpi"], electrodes=listed).electrodes["x"], X, atol=1e-6)
    sent = send(FILES["ohmpi"], "physics.resistivity.dimensions=3", electrodes=listed)
    assert_allclose(sent.electrodes["y"], 5e6 + 0.8 * X)


@pytest.mark.parametrize(
    "x, y, is_map",
    [
        ([20.5, 5.8, 12.5, 33.1, 22, 30.1, 13.2, 12.1], [38, 37, 17, 16, 1, 21, 31, 18], True),
        (X % 10 + X // 10, X // 10 * 3, True),
        (X, HILL, False),
        (X, [0, 0, 0, 0, 9, 9, 9, 9], False),
    ],
)
def test_a_map_is_not_taken_for_elevations(send, x, y, is_map):
    text = "8\n# x y z\n" + rows("{1} {2} 0", x, y) + "7\n# a b m n r\n"
    electrodes = send(text + rows("{1} {2} {3} {4} {5}", LAYOUTS, R)).electrodes
    assert_allclose(electrodes["y"] if is_map else -electrodes["z"], y)


@pytest.mark.parametrize("with_list", [False, True])
def test_repeats_are_numbered_as_the_first_survey(send, tmp_path, with_list):
    (tmp_path / "t2.txt").write_text(files.unified(X[::-1], 9 - LAYOUTS, 2 * R))
    (tmp_path / "t10.txt").write_text(files.unified(X[1:5], LAYOUTS[:1] - 1, 3 * R[:1]))
    (tmp_path / "t1.txt").write_text(FILES["ohmpi"])
    others = {"electrodes": "x,z\n" + rows("{1},0", 1 + 0.9 * X)} if with_list else {}
    for names in "t*.txt", "[t1.txt, t2.txt, t10.txt]":
        sent = send(FILES["sting"], f"survey.repeats={names}", **others)
        assert [repeat.file for repeat in sent.survey.repeats] == ["t1.txt", "t2.txt", "t10.txt"]
        for repeat, scale, count in zip(sent.repeats, (1, 2, 3), (7, 7, 1)):
            assert_array_equal(layouts(repeat), LAYOUTS[:count])
            assert_allclose(repeat["r"], scale * R[:count])


def test_a_pattern_of_repeats_passes_over_the_first_survey(send, tmp_path):
    (tmp_path / "data2.txt").write_text(FILES["lund"])
    sent = send(FILES["sting"], "survey.repeats=data*.txt")
    assert [repeat.file for repeat in sent.survey.repeats] == ["data2.txt"]
    assert "data.txt is survey.data" in sent.warnings


def test_a_repeat_on_other_electrodes_is_refused(send):
    error = send(FILES["sting"], repeats=files.unified(np.r_[X[:7], 19]), status=1)
    assert "survey.repeats: repeats.txt has an electrode at x = 19" in error


@pytest.mark.parametrize(
    "form, old, new, message",
    [
        ("sting", "5.125", "5.12o", "data.txt:4: '5.12o' for the resistance"),
        ("sting", "meter\n", "cubit\n", "data.txt:3: 'cubit' is neither meter nor feet"),
        ("sting", ", 10, 0, 0.0,", ",", "data.txt:4: expected a record"),
        ("lund", " 0.1 2 2", "", "data.txt:11: has 5 cells where a reading has 8"),
        ("ares", "Electrode distance: 2.5 m\n", "", "lacks its spacing"),
        ("ares", "\t606.25", "\t606,25", "data.txt:8: '606,25' has another decimal mark"),
        ("lippmann", "  7  2  8", "  7  2  9", "electrode 9 is not among"),
        ("das1", "000001 002,02", "000001 003,02", "electrode 3 2 is not among"),
        ("das1", "#data_res_col", "#other", "lacks the key #data_res_col"),
        ("terrameter", "I(mA)", "I(furlong)", "'furlong', which is not understood"),
        ("protocol", "7\n1 ", "8\n1 ", "ends where a reading should be"),
        ("protocol", "7\n1 ", "6\n1 ", "data.txt:8: expected the end of the file"),
        ("unified", "of every electrode", "in cm", "data.txt:2: 'cm' belongs to no column"),
    ],
)
def test_mistakes_are_named(send, form, old, new, message):
    assert old in FILES[form]
    assert message in send(FILES[form].replace(old, new, 1), status=1)


@pytest.mark.parametrize("form", ["sting", "lund", "lippmann"])
def test_a_file_that_is_cut_short_draws_a_warning(send, form):
    shorter = "".join(FILES[form].splitlines(True)[:-1])
    assert "announces 7 readings and has 6" in send(shorter).warnings
