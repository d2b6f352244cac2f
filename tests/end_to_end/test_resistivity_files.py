"""Readings as people and instruments save them."""
import numpy as np
import pytest

from harness import cli, sets, summary
from problems import dipole_dipole, wenner

X = 2.5 * np.arange(9)
LAYOUTS = np.array(wenner(9))
A = X[LAYOUTS[:, 2] - 1] - X[LAYOUTS[:, 0] - 1]
RHOA = 80.25 + 7.5 * np.arange(len(LAYOUTS))
R = RHOA / (2 * np.pi * A)


def lines(*columns, sep=" "):
    return "".join(
        sep.join(f"{value:.12g}" for value in row) + "\n" for row in np.column_stack(columns)
    )


def unified(
    header="# a b m n rhoa", columns=(LAYOUTS, RHOA), places="# x z\n" + lines(X, 0 * X), sep=" "
):
    return f"{len(X)}# electrodes\n{places}{len(columns[0])}\n{header}\n{lines(*columns, sep=sep)}"


def res2dinv(kind, middle, *columns, tail="0\n0\n0\n0\n"):
    return f"Line 1\n2.5\n{kind}\n{len(columns[0])}\n{middle}\n0\n{lines(*columns)}{tail}"


def general(layouts, values, kind=0, more=""):
    rows = "".join(
        f"{np.count_nonzero(row)} " + "".join(f"{X[e - 1]} 0.0 " for e in row if e) + f"{value}\n"
        for row, value in zip(layouts, values)
    )
    head = "2024\n2.5\n11\n0\nType of measurement (0=app. resistivity,1=resistance)"
    return f"{head}\n{kind}\n{len(values)}\n1\n0\n{more}{rows}0\n0\n"


@pytest.fixture
def read(shared_server, tmp_path):
    """The misfit in an earth that grows more resistive with depth and to the right."""
    np.save(tmp_path / "m.npy", 50 + 9.0 * np.add.outer(np.arange(5), np.arange(9)))
    (tmp_path / "job.yaml").write_text(
        "physics: {resistivity: {}}\ngrid: {spacing: [2.5, 2.5]}\n"
        "model: {initial: {file: m.npy, unit: ohm*m}}\n"
    )

    def evaluate(content, *more, name="a.dat", status=0):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        done = shared_server.cli(
            "evaluate",
            tmp_path / "job.yaml",
            "--out",
            tmp_path,
            "--set",
            f"survey.data.file={name}",
            *more,
            status=status,
        )
        return done.stderr if status else summary(tmp_path)

    return evaluate


POSITIONS = X[LAYOUTS - 1]
SAME = {
    "resistances": unified("#A B M N R", (LAYOUTS, R)),
    "other order": unified("# Rhoa P2 C1 P1 C2 ip", (RHOA, LAYOUTS[:, [3, 0, 2, 1]], RHOA)),
    "voltage and current": unified(
        "# a b m n U/mV I [mA] err/%", (LAYOUTS, 50 * R, 0 * R + 50, 0 * R + 3)
    ),
    "errors in ohms": unified("# a b m n r err/Ohm", (LAYOUTS, R, 0.03 * R)),
    "empty columns": unified(
        "# a b m n err i k r rhoa u valid", (LAYOUTS, *[0 * R] * 4, RHOA, 0 * R, 0 * R + 1)
    )
    + "0\n",
    "no headers": unified("", places=lines(X, 0 * X)),
    "three coordinates": unified(places="# x y z\n" + lines(X, 0 * X, 0 * X)),
    "on a map": unified(places="# x y z\n" + lines(6e5 + 0.6 * X, 5e6 + 0.8 * X, 0 * X + 70)),
    "title and comments": "Site 4, north\n# a note on x\n"
    + unified().replace("\n", " # ok\n\n").replace("z # ok", "z").replace("rhoa # ok", "rhoa"),
    "utf-16": unified(sep="\t").upper().replace("\n", "\r\n").encode("utf-16"),
    "semicolons": unified()
    .replace("# e", ";;;# e")
    .replace(" ", ";")
    .replace(".", ",")
    .replace("#;", "#"),
    "decimal commas": unified(sep="\t").replace(".", ","),
    "indexed": res2dinv(1, 0, POSITIONS[:, 0], A, RHOA),
    "midpoints": res2dinv(1, 1, POSITIONS.mean(axis=1), A, RHOA).replace("\n", "\r\n"),
    "schlumberger": res2dinv(7, 1, POSITIONS.mean(axis=1), A, A / A, RHOA).replace(" ", ", "),
    "general": general(LAYOUTS, RHOA),
    "general with errors": general(
        LAYOUTS,
        [f"{r} {0.03 * r}" for r in R],
        1,
        "Error estimate for data present\nType of error estimate\n0\n",
    ),
    "table": "Ax (m);Bx (m);Mx (m);Nx (m);Rho (Ohm.m)\n"
    + lines(POSITIONS, RHOA, sep=";").replace(".", ","),
    "millimetres": unified(places="# x/mm z/mm\n" + lines(1000 * X, 0 * X)),
    "table in cm": "ax (cm),bx (cm),mx (cm),nx (cm),r\n" + lines(100 * POSITIONS, R, sep=","),
    "semicolons and points": "ax;bx;mx;nx;rhoa\n"
    + "".join(";".join(f"{v:.3f}" for v in row) + "\n" for row in np.c_[POSITIONS, RHOA]),
    "total": "id,ax,bx,mx,nx,r\n"
    + lines(A, POSITIONS, R, sep=",")
    + "Total:,"
    + lines([POSITIONS.sum(axis=0)], [R.sum()], sep=","),
    "bare sums": "ax,bx,mx,nx,r\n"
    + lines(POSITIONS, R, sep=",")
    + lines([POSITIONS.sum(axis=0)], [R.sum()], sep=","),
    "statistics": "ax,bx,mx,nx,r\n" + lines(POSITIONS, R, sep=",") + "Mean,,,,3\nMax,,,,9\n",
    "numeric title": res2dinv(1, 0, POSITIONS[:, 0], A, RHOA).replace("Line 1", "2024 05 17 A"),
    "syscal": "Spa.1,Spa.2,Spa.3,Spa.4,Rho,M\n" + lines(POSITIONS, RHOA, R, sep=","),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_misfit(read, form):
    more = [
        "--set",
        "physics.resistivity.voltage_error=0",
        "--set",
        "survey.data.read.y_is_elevation=false",
    ]
    assert read(SAME[form], *more)["chi2"] == pytest.approx(read(unified())["chi2"], rel=1e-6)


def test_res2dinv_dipoles_and_poles(read):
    layouts = np.array(dipole_dipole(9))
    n, rhoa = layouts[:, 2] - layouts[:, 0], 90.5 + np.arange(len(layouts))
    indexed = res2dinv(3, 0, X[layouts[:, 1] - 1], 0 * n + 2.5, n, rhoa)
    assert read(indexed)["chi2"] == pytest.approx(read(unified(columns=(layouts, rhoa)))["chi2"])

    poles = [[1, 0, 3, 4], [9, 0, 7, 6], [2, 0, 5, 6], [8, 0, 7, 6]]
    expected = read(unified(columns=(poles, rhoa[:4]), places=lines(X, 0 * X)))["data_misfit"]
    for text in general(poles, rhoa[:4]), res2dinv(
        6, 0, [0, 12.5, 2.5, 12.5], [2.5] * 4, [2, -2, 3, -1], rhoa[:4]
    ):
        assert read(text)["data_misfit"] == pytest.approx(expected, rel=1e-3)


def test_remote_electrodes_in_a_table(read):
    poles, rhoa = np.array([[1, 0, 3, 4], [9, 0, 7, 6], [2, 0, 5, 6], [8, 0, 7, 6]]), RHOA[:4]
    table = "ax,bx,mx,nx,rhoa\n" + lines(np.where(poles > 0, X[poles - 1], np.inf), rhoa, sep=",")
    expected = read(general(poles, rhoa))["data_misfit"]
    for text in (table, table.replace("inf", "")):
        assert read(text)["data_misfit"] == pytest.approx(expected)


def test_res2dinv_topography_along_the_ground(read):
    slope = res2dinv(1, 0, POSITIONS[:, 0], A, RHOA, tail="2\n2\n0 10\n20 22\n1\n0\n0\n")
    resistances = unified("# a b m n r", (LAYOUTS, R), lines(0.8 * X, 10 + 0.6 * X))
    assert read(slope)["chi2"] == pytest.approx(read(resistances)["chi2"])


def test_numbered_table_with_its_own_electrodes(read, tmp_path):
    table = "A,B,M,N,Resistance\n" + lines(LAYOUTS, R, sep=",")
    assert "survey.electrodes must give" in read(table, name="a.csv", status=1)
    (tmp_path / "e.csv").write_text("x,z\n" + lines(X, 0 * X, sep=","))
    assert read(table, "--set", "survey.electrodes=e.csv", name="a.csv")["chi2"] == pytest.approx(
        read(unified())["chi2"]
    )


def test_negative_geometric_factors(read):
    swapped = LAYOUTS[:, [1, 0, 2, 3]]
    expected = read(unified())["chi2"]
    assert read(unified("# a b m n r", (swapped, -R)))["chi2"] == pytest.approx(expected)
    assert read(unified(columns=(swapped, RHOA)))["chi2"] == pytest.approx(expected)
    magnitudes = read(unified("# a b m n r", (swapped, R)))
    assert magnitudes["chi2"] == pytest.approx(expected) and "magnitudes" in str(
        magnitudes["warnings"]
    )


def test_unusable_readings_are_counted(read):
    bad = [
        [1, 4, 2, 3, np.nan],
        [1, 4, 2, 3, 0],
        [1, 4, 2, 3, -5],
        [1, 4, 1, 3, 9],
        [1, 3, 2, 0, 9],
    ]
    result = read(unified(columns=(np.vstack([np.column_stack([LAYOUTS, RHOA]), bad]),)))
    assert result["chi2"] == pytest.approx(read(unified())["chi2"])
    for text in (
        "5 of 14",
        "2 with no value",
        "1 with a negative",
        "at one place",
        "infinite geometric",
    ):
        assert text in str(result["warnings"])


@pytest.mark.parametrize(
    "content, more, message",
    [
        (unified()[:-25], [], "ends where a reading should be"),
        (unified().replace("9#", "8#"), [], "a.dat:11: expected the number of readings"),
        (unified() + "1 4 2 3 5\n", [], "check the count"),
        (unified().replace("87.75", "87.7o"), [], "a.dat:15: '87.7o' is not a plain number"),
        (unified().replace("1 4 2 3", "1 14 2 3"), [], "reading 1 has b = 14"),
        (unified("# a b m n rhoa err", (LAYOUTS, RHOA, 0 * R + 3)), [], "name the column err/%"),
        (unified("# a b m n ip"), [], "has no measurements"),
        (unified("# a b m n r/furlong"), [], "'furlong', which is not understood"),
        ("ax,bx,mx,nx,r\n0,6,2,4,1\n2,,4,6,1\n", [], "a.dat:3: electrode b has no position"),
        ("a,b,m,n,r\n1,4,2,3,1\n2,5,3,,1\n", [], "a.dat:3: electrode n has no number"),
        (general(LAYOUTS, RHOA).replace("4 2.5 ", "4;;"), [], "an electrode has no position"),
        (res2dinv(9, 0, A, A, RHOA), [], "array type 9"),
        (unified(), sets(penalty_route="normal_equations"), "use data_space"),
        (unified(), sets("physics.resistivity.", ground_z=3), "3 m above the ground"),
        (unified(), sets("survey.", frequencies=[3]), "survey.frequencies: has no meaning"),
    ],
    ids=range(15),
)
def test_mistakes_are_named(read, content, more, message):
    assert message in read(content, *more, status=1)


@pytest.mark.parametrize("names, top", [("x h", 120), ("x z", -40), ("x y", 120), ("x h", 0)])
def test_electrodes_without_elevations_stand_on_the_topography(read, names, top):
    draped = unified() + f"2\n# {names}\n0 {top}\n20 {top + 4}\n"
    placed = unified(places="# x z\n" + lines(X, top + X / 5))
    assert read(draped)["chi2"] == pytest.approx(read(placed)["chi2"])


@pytest.mark.parametrize("x_kind, ground", [(2, "1\n2\n0 0\n16 12"), (1, "2\n2\n0 0\n20 12")])
def test_res2dinv_readings_and_topography_may_measure_x_differently(read, x_kind, ground):
    xs = POSITIONS * (1 if x_kind == 2 else 0.8)
    rows = lines(0 * R + 4, *(column for x in xs.T for column in (x, 0 * x)), R)
    head = f"Slope\n2.5\n11\n0\nType of measurement\n1\n{len(R)}\n{x_kind}\n0\n"
    mixed = f"{head}{rows}Topography in separate list\n{ground}\n1\n0\n0\n"
    placed = unified("# a b m n r", (LAYOUTS, R), lines(0.8 * X, 0.6 * X))
    assert read(mixed)["chi2"] == pytest.approx(read(placed)["chi2"])


@pytest.mark.parametrize(
    "tail, remark",
    [
        ("0\n1\nR\n10,1\n20,3\n2.0\n2.5\n0\n0\n", "2 ohm*m, x [10, 20], depth [1, 3]"),
        ("0\n1\nR\n10,1\n0\n", "not understood as fixed regions"),
        ("0\n0\n0\n7\n3 4\n", "line 19 on is of an unknown kind"),
        ("0\n0\n1\n25\n-10\n50\n0\n1\n0\n", "25 ohm*m, up to an elevation of 0 m"),
        ("1\n2\n0 0\n20 1\n1\n0\n0\n0\n", None),
    ],
)
def test_res2dinv_blocks_are_read_or_draw_a_note(tmp_path, tail, remark):
    (tmp_path / "a.dat").write_text(res2dinv(1, 0, POSITIONS[:, 0], A, RHOA, tail=tail))
    shown = cli("inspect", tmp_path / "a.dat").stdout
    assert remark in shown if remark else "note" not in shown
