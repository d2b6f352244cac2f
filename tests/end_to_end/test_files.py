"""Models and shot records as they come."""
import re

import numpy as np
import pytest
import segyio
from scipy.special import hankel1

from harness import cli, refusal, relative_error, summary

SPEED, PEAK, ONSET = 2000, 10, 0.15
SOURCES = [(42.5, 110.0), (42.5, 305.5)]
RECEIVERS = [(251.5, 20.0 + 45 * i) for i in range(9)]
FREQUENCIES = [8, 12.5]
FIELD = segyio.TraceField


def ricker(t):
    phase = (np.pi * PEAK * (t - ONSET)) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def trace(distance, t):
    """The wavelet convolved with −1/(2π√(t² − r²/c²)), by the substitution t = (r/c)·cosh θ."""
    theta = (np.arange(1500) + 0.5) * 0.003
    return -ricker(t[:, None] - distance / SPEED * np.cosh(theta)).sum(axis=1) * 0.003 / (2 * np.pi)


def expected_field():
    hertz = np.array(FREQUENCIES)[:, None, None]
    distance = np.linalg.norm(np.array(SOURCES)[:, None] - np.array(RECEIVERS), axis=2)
    wavelet = (
        2
        * hertz**2
        / (np.sqrt(np.pi) * PEAK**3)
        * np.exp(-((hertz / PEAK) ** 2) + 2j * np.pi * hertz * ONSET)
    )
    return wavelet * -0.25j * hankel1(0, 2 * np.pi * hertz * distance / SPEED)


def write_shots(
    path, code=5, endian="big", gain=1, delay=0, place=lambda x: (x, 0), edit=lambda i: {}
):
    t = delay / 1000 + 0.004 * np.arange(400)
    pairs = [(shot, s, r) for shot, s in enumerate(SOURCES) for r in RECEIVERS]
    layout = segyio.spec()
    layout.format, layout.endian, layout.samples, layout.tracecount = (
        code,
        endian,
        1000 * t,
        len(pairs),
    )
    with segyio.create(str(path), layout) as file:
        for i, (shot, s, r) in enumerate(pairs):
            samples = gain * trace(np.hypot(*np.subtract(s, r)), t)
            file.trace[i] = (samples if code in (1, 5) else samples.round()).astype(file.dtype)
            (sx, sy), (gx, gy) = (np.round(100 * np.array(place(p[1]))).astype(int) for p in (s, r))
            file.header[i] = {
                FIELD.FieldRecord: shot + 1,
                FIELD.SourceGroupScalar: -100,
                FIELD.ElevationScalar: -10,
                FIELD.SourceX: sx,
                FIELD.SourceY: sy,
                FIELD.GroupX: gx,
                FIELD.GroupY: gy,
                FIELD.SourceDepth: round(10 * s[0]) + 30,
                FIELD.SourceSurfaceElevation: 30,
                FIELD.ReceiverGroupElevation: -round(10 * r[0]),
                FIELD.DelayRecordingTime: delay,
                FIELD.TRACE_SAMPLE_COUNT: len(t),
                FIELD.TRACE_SAMPLE_INTERVAL: 4000,
                **edit(i),
            }
    if endian == "little" and code in (3, 8):
        # segyio writes these in groups of four bytes, each group's samples in reverse.
        raw = np.memmap(path, "<i2" if code == 3 else "i1", offset=3600).reshape(len(pairs), -1)
        samples = raw[:, -len(t) :]
        samples[:] = samples.reshape(-1, 4 // raw.itemsize)[:, ::-1].reshape(samples.shape).copy()
    return path


def transformed(path, *more):
    out = path.parent / "out"
    cli("inspect", path, "--frequencies", *FREQUENCIES, "--out", out, *more)
    tables = [
        np.loadtxt(out / f"{name}.csv", delimiter=",", skiprows=1)
        for name in ("sources", "receivers")
    ]
    return np.load(out / "data.npy"), *tables


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(
    "code, gain, tolerance",
    [(1, 1, 1e-4), (5, 1, 1e-4), (2, 1e9, 1e-4), (3, 2e5, 1e-3), (8, 1e3, 0.05)],
)
def test_shot_records_give_the_analytic_field(tmp_path, endian, code, gain, tolerance):
    data, sources, receivers = transformed(
        write_shots(tmp_path / "a.sgy", code, endian, gain, delay=-20)
    )
    assert relative_error(data / gain, expected_field()) < tolerance
    assert np.array_equal(sources, SOURCES) and np.array_equal(receivers, RECEIVERS)


@pytest.mark.parametrize("endian", ["big", "little"])
def test_seismic_unix(tmp_path, endian):
    (tmp_path / "a.su").write_bytes(
        write_shots(tmp_path / "a.sgy", endian=endian).read_bytes()[3600:]
    )
    assert relative_error(transformed(tmp_path / "a.su")[0], expected_field()) < 1e-4


def test_a_slanting_line_on_a_map(tmp_path):
    path = write_shots(tmp_path / "a.sgy", place=lambda x: (612_000 + 0.6 * x, 6_540_000 + 0.8 * x))
    assert np.allclose(transformed(path)[2], np.subtract(RECEIVERS, [0, 20]), atol=0.02)
    assert np.allclose(
        transformed(path, "--set", "read.line_start=[612000, 6540000]")[2], RECEIVERS, atol=0.02
    )


def test_dead_traces_and_disagreeing_headers(tmp_path):
    path = write_shots(
        tmp_path / "a.sgy",
        edit=lambda i: {
            FIELD.TraceIdentificationCode: 2 if i == 3 else 1,
            FIELD.TRACE_SAMPLE_INTERVAL: 2000,
        },
    )
    assert "set read.sample_interval" in refusal("inspect", path, "--frequencies", 5)
    data, _, receivers = transformed(path, "--set", "read.sample_interval=0.004")
    assert np.array_equal(receivers, RECEIVERS) and np.argwhere(np.isnan(data[0])).tolist() == [
        [0, 3]
    ]
    assert "Nyquist" in refusal(
        "inspect", path, "--frequencies", 125, "--set", "read.sample_interval=0.004"
    )
    path.write_bytes(path.read_bytes()[:-100])
    assert "cut short" in refusal("inspect", path)


JOB = """
grid: {shape: [31, 41], spacing: [10, 10]}
physics: {helmholtz: {}}
model: {initial: {value: 2000, unit: m/s}}
survey: {data: %s}
"""


def misfit(job, *more):
    """The share of the data that the true medium leaves, with the wavelet estimated."""
    cli(
        "evaluate",
        job,
        "--out",
        job.parent,
        "--set",
        "method={formulation: reduced, source_estimation: per_frequency}",
        *more,
    )
    return summary(job.parent)["data_misfit"] / np.linalg.norm(expected_field())


def test_a_job_takes_its_geometry_from_the_records(tmp_path):
    write_shots(tmp_path / "a.sgy")
    job = tmp_path / "job.yaml"
    job.write_text(JOB % "a.sgy")
    assert misfit(job, "--set", f"survey.frequencies={FREQUENCIES}") < 0.01
    assert "the job has no band, so it fits" in cli("check", job).stderr
    cli("simulate", job, "--out", tmp_path, "--set", "survey.band=[8, 11]")
    assert summary(tmp_path)["job"]["survey"]["frequencies"] == [8, pytest.approx(np.sqrt(88)), 11]

    write_shots(
        tmp_path / "a.sgy",
        edit=lambda i: {
            FIELD.ReceiverGroupElevation: 2515,
            FIELD.SourceSurfaceElevation: 0,
            FIELD.SourceDepth: 425,
        },
    )
    band = ["--set", f"survey.frequencies={FREQUENCIES}"]
    assert "elevation_is_depth" in refusal("check", job, *band)
    assert misfit(job, *band, "--set", "survey.data.read.elevation_is_depth=true") < 0.01


@pytest.mark.parametrize("form", ["positions", "spreadsheet", "numbers"])
def test_long_form_tables(tmp_path, form):
    rows = []
    for (f, s, r), value in list(np.ndenumerate(expected_field()))[::-1]:
        if form == "numbers":
            rows.append(
                [FREQUENCIES[f] / 1000, s + 1, r + 1, abs(value), np.degrees(np.angle(value))]
            )
        else:
            rows.append([FREQUENCIES[f], *SOURCES[s], *RECEIVERS[r], value.real, value.imag])
    header = "Frequency,Source_Z,source x (metres),rz,RX,re,im"
    if form == "numbers":
        header = "freq (kHz),source,receiver,amplitude,phase (deg)"
    text = "\n".join([header] + [",".join(map(str, row)) for row in rows[1:]])
    if form == "spreadsheet":
        text = "Line 7\r\n" + text.replace(",", ";").replace(".", ",").replace("\n", "\r\n;;\r\n")
    (tmp_path / "d.csv").write_text(text, encoding="utf-16" if form == "spreadsheet" else "ascii")
    job = tmp_path / "job.yaml"
    job.write_text(JOB % "d.csv")
    tables = [
        f"--set=survey.{key}={np.array(table).tolist()}"
        for key, table in (("sources", SOURCES), ("receivers", RECEIVERS))
    ]
    assert misfit(job, *tables) < 0.01
    assert (
        "must give their positions" in refusal("check", job)
        if form == "numbers"
        else misfit(job) < 0.01
    )


def layered(shape, spacing):
    z, x = np.indices(shape) * spacing
    return 1800 + z + 0.2 * x


def model_as_read(server, job, initial, *more):
    server.cli(
        "run",
        job,
        "--out",
        job.parent / "out",
        "--set",
        f"model.initial={initial}",
        "--set",
        "method.max_iterations=0",
        *more,
    )
    return np.load(job.parent / "out/model.npy")


def test_models_in_every_form(shared_server, tmp_path):
    job = tmp_path / "job.yaml"
    job.write_text(JOB % "0, sources: [[50, 50]], receivers: [[90, 300]], frequencies: [9]")
    model = layered((31, 41), 10)
    model.T.astype("<f4").tofile(tmp_path / "a.vp")
    model.astype(">f8").tofile(tmp_path / "b.bin")
    np.savetxt(tmp_path / "c.dat", model.T, delimiter="\t")
    np.save(tmp_path / "fine.npy", layered((91, 121), 4))
    np.save(tmp_path / "coarse.npy", layered((13, 17), 25))
    for keys in (
        "file: a.vp",
        "file: b.bin",
        "file: c.dat, read: {fastest: z}",
        "file: coarse.npy, grid: {spacing: [25, 25]}",
    ):
        assert np.allclose(
            model_as_read(shared_server, job, "{unit: m/s, %s}" % keys), model, rtol=1e-12
        ), keys
    assert np.allclose(
        model_as_read(shared_server, job, "{unit: m/s, file: fine.npy, grid: {spacing: [4, 4]}}"),
        model,
        rtol=1e-4,
    )
    shown = shared_server.cli(
        "check",
        job,
        "--set",
        "model.initial={unit: m/s, file: coarse.npy, grid: {spacing: [20, 20]}}",
        status=1,
    )
    assert "does not cover the job's grid" in shown.stderr

    model_as_read(shared_server, job, "{unit: m/s, file: a.vp}")
    with segyio.open(str(tmp_path / "out/model.sgy"), ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:].T, model)
    vtk = (tmp_path / "out/model.vtk").read_bytes().split(b"LOOKUP_TABLE default\n")
    assert b"DIMENSIONS 41 1 31" in vtk[0] and np.array_equal(
        np.frombuffer(vtk[1][:-1], ">f8"), model[::-1].ravel()
    )
    (tmp_path / "out/model.sgy").rename(tmp_path / "d.sgy")
    coarser = model_as_read(
        shared_server, job, "{unit: m/s, file: d.sgy}", "--set", "grid={spacing: [20, 20]}"
    )
    assert np.allclose(coarser, model[::2, ::2], rtol=1e-12)

    for source in (tmp_path / "d.sgy", tmp_path / "out"):
        cli("plot", source, "--out", tmp_path / "picture.svg")
        assert ">x (m)<" in (tmp_path / "picture.svg").read_text()


@pytest.mark.parametrize(
    "name, more, expected",
    [
        *(
            (
                f"segy/{name}.sgy",
                [],
                ["traces +414", "samples +75", "interval +4 ms", "sum +780251\n"],
            )
            for name in ("f3", "Format1lsb", "Format1msb", "Format3msb", "Format5lsb")
        ),
        ("segy/Format8msb.sgy", [], ["traces +414", "sum +-19749\n"]),
        *(
            (f"segy/small.{ending}", [], ["traces +25", "samples +50", "sum +4025.30[56]"])
            for ending in ("sgy", "su")
        ),
        ("segy/multi-text.sgy", [], ["traces +1\n"]),
        ("segy/interval-neg-bin-pos-trace.sgy", [], ["interval +4 ms"]),
        (
            "segy/unit_test_shot_records_1.segy",
            [],
            ["traces +120", "interval +2 ms", "sources +1, at x = 100 m"],
        ),
        (
            "models/marmousi_II_marine.vp",
            ["--set", "shape=[174, 500]"],
            ["range +1500 to", "z varies fastest"],
        ),
        ("models/marmousi_II_marine.rho", ["--set", "shape=[174, 500]"], ["z varies fastest"]),
        ("models/overthrust_25.dat", [], [r"\[201, 801\]"]),
        ("models/marm_50.dat", [], [r"\[61, 220\]"]),
    ],
)
def test_outside_files(cases, name, more, expected):
    shown = cli("inspect", cases.parent / "files" / name, *more).stdout
    assert [pattern for pattern in expected if not re.search(pattern, shown)] == []
