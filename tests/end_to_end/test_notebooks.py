"""The Python package with no server named: its files, results, interrupts and private servers."""
import os
import pickle
import re
import signal
import subprocess
import sys
from pathlib import Path
from threading import main_thread

import numpy as np
import pytest

import pdeinv
from harness import BIN, PATIENCE, ROOT, cli, endless_spec, sets, small_spec, start_cli, until
from problems import EVERY_PHYSICS
from segy_bytes import segy

pytestmark = pytest.mark.usefixtures("programs")


@pytest.fixture(autouse=True)
def interrupts():
    """A shell has its background jobs ignore them."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def start_python(script, **options):
    folders = [Path(pdeinv.__file__).parents[1], Path(__file__).parent]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders))}
    return subprocess.Popen([sys.executable, "-c", script], env=environment, text=True, **options)


def test_the_examples_of_the_manual(tmp_path, shared_server):
    page = (ROOT / "docs/python.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    script = "\n".join(blocks).replace("127.0.0.1:50051", shared_server.address)
    checks = """
assert result.verdict["grade"] == "good" and 0 < errors.std.min() < errors.std.max()
assert np.allclose(change.reshape(image.shape), image, atol=1e-6 * abs(image).max())
assert loss < 0.2 * objective(objective.initial)
"""
    cli("example", "ultrasound", tmp_path / "us")
    assert len(blocks) > 4 and start_python(script + checks, cwd=tmp_path).wait(PATIENCE) == 0
    assert (tmp_path / "model.png").stat().st_size > 10_000


@pytest.mark.parametrize("name", ["ultrasound", "resistivity", "time-domain", "diffusion", "toy"])
def test_a_loaded_job_gets_what_the_command_line_gets(example, name, tmp_path):
    cli("run", example(name), "--out", tmp_path, *sets(max_iterations=1))
    spec = pdeinv.load_job(example(name), {"method.max_iterations": 1})
    assert isinstance(spec["survey"]["data"]["values"], np.ndarray)
    result = pdeinv.invert(spec, progress=False)
    assert np.array_equal(result.model, np.load(tmp_path / "model.npy"))


def test_a_simulation_needs_no_file_of_data(ultrasound):
    keys = {"model.initial": {"file": Path("true.npy"), "unit": "m/s"}, "survey.data": "none.npy"}
    with pytest.raises(pdeinv.InputError, match="survey.data: .*none.npy"):
        pdeinv.load_job(ultrasound, keys)
    data = pdeinv.simulate(pdeinv.load_job(ultrasound, keys, for_simulation=True))
    assert data.shape == np.load(ultrasound.parent / "data.npy").shape


def test_shot_records_are_read_with_their_geometry(tmp_path):
    traces = np.random.default_rng(0).normal(size=(2, 3, 50)).astype("f4")
    headers = [{"record": s, "sx": 5 * s, "gx": 100 + 10 * r} for s in (1, 2) for r in range(3)]
    (tmp_path / "shots.sgy").write_bytes(segy(traces.reshape(6, 50)[:-1], headers))
    shots = pdeinv.read(tmp_path / "shots.sgy")
    traces[1, 2] = np.nan
    assert np.array_equal(shots, traces, equal_nan=True)
    assert shots.survey["sample_interval"] == 0.001
    assert shots.survey["receivers"]["values"].tolist() == [[0, 100], [0, 110], [0, 120]]
    spectra = pdeinv.read(tmp_path / "*.sgy", frequencies=[40])
    expected = 0.001 * traces @ np.exp(2j * np.pi * 40 * 0.001 * np.arange(50))
    assert np.allclose(spectra.values[0], expected, equal_nan=True)


def test_models_tables_and_readings_are_read(example, tmp_path):
    job = example("ultrasound")
    cli("run", job, "--out", tmp_path, *sets(max_iterations=1))
    model = np.load(tmp_path / "model.npy").astype("<f4")
    section = pdeinv.read(tmp_path / "model.sgy")
    assert np.array_equal(section, model) and section.grid["spacing"] == [20, 20]
    model.tofile(tmp_path / "-raw.bin")
    keys = {"shape": model.shape, "read": {"fastest": "x"}}
    assert np.array_equal(pdeinv.read(tmp_path / "-raw.bin", **keys), model)
    assert np.array_equal(pdeinv.read(job.parent / "data.npy"), np.load(job.parent / "data.npy"))
    assert pdeinv.read(job.parent / "sources.csv").columns == ["z", "x"]
    readings = pdeinv.read(example("resistivity").parent / "profile.dat")
    assert set(readings.columns) > set("abmn")
    spec = {"physics": readings.physics, "survey": readings.survey}
    assert pdeinv.invert({**spec, "method": {"max_iterations": 1}}, progress=False).model.ndim == 2


def test_what_was_read_keeps_its_columns_in_a_job(client, tmp_path):
    spec = small_spec()
    np.savetxt(tmp_path / "xz.csv", np.fliplr(spec["survey"]["receivers"]), "%g", ",", header="x,z")
    survey = {**spec["survey"], "receivers": pdeinv.read(tmp_path / "xz.csv"), "frequencies": 20}
    assert np.array_equal(client.simulate({**spec, "survey": survey}), client.simulate(spec))


def test_masked_data_are_not_recorded(client):
    def objective(data):
        spec = small_spec(max_iterations=3.0)
        return client.evaluate({**spec, "survey": {**spec["survey"], "data": data}}).objective

    data = small_spec()["survey"]["data"]
    is_bad = data.real > 0.01
    assert objective(np.ma.array(data, mask=is_bad)) == objective(np.where(is_bad, np.nan, data))


@pytest.mark.parametrize("keys", [{"lambda": "1%"}, {"history": 2.5}, {"frequencies": ["low"]}])
def test_a_value_of_the_wrong_type_is_named(client, keys):
    with pytest.raises(pdeinv.InputError, match=f"method.{[*keys][0]}: cannot be"):
        client.submit(small_spec(**keys))


def test_whatever_inspect_takes_is_read(cases):
    files = (cases / "resistivity/instruments").iterdir()
    known = [file for file in files if file.is_file() and start_cli("inspect", file).wait() == 0]
    assert len(known) > 10 and all(pdeinv.read(file).values.size > 0 for file in known)


def test_a_file_that_cannot_be_read_is_named(tmp_path, ultrasound):
    (tmp_path / "job").write_text("grid: {shap: [3, 3]}")
    for call, path, words in [
        (pdeinv.load_job, tmp_path / "job", "shap"),
        (pdeinv.load_job, tmp_path / "absent.yaml", "absent.yaml"),
        (pdeinv.read, tmp_path / "absent.sgy", "absent.sgy"),
        (pdeinv.read, ultrasound, "load_job"),
    ]:
        with pytest.raises(pdeinv.InputError, match=words):
            call(path)


@pytest.mark.parametrize(
    "values, words",
    [
        (np.ones((21, 20)), r"model.initial: has shape \[21, 20\]"),
        (np.full((21, 21), 2000j), "model.initial: .*complex"),
        (2000j, "model.initial: "),
        ("start.npy", "model.initial: .*pdeinv.read"),
    ],
)
def test_a_wrong_model_is_named(values, words):
    spec = {**small_spec(), "model": {"initial": {"values": values, "unit": "m/s"}}}
    with pytest.raises(pdeinv.InputError, match=words) as raised:
        pdeinv.invert(spec)
    assert pickle.loads(pickle.dumps(raised.value)).code == "INVALID_ARGUMENT"


def test_a_missing_program_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(pdeinv.MissingProgram, match="pdeinv is not on the PATH; install the wheel"):
        pdeinv.Client.local()
    (tmp_path / "pdeinv").write_bytes((BIN / "pdeinv").read_bytes())
    (tmp_path / "pdeinv").chmod(0o755)
    with pytest.raises(pdeinv.MissingProgram, match="cannot start pdeinv-server"):
        pdeinv.invert(small_spec())
    (tmp_path / "pdeinv").write_text("#!/bin/sh\necho 'pdeinv: not expected' >&2; exit 2")
    with pytest.raises(pdeinv.MissingProgram, match="older than this package"):
        pdeinv.load_job("job.yaml")


@pytest.mark.parametrize("name", ["sea_bed", "resistivity", "diffusion", "operator", "volume"])
def test_a_result_has_coordinates_and_pictures(client, name):
    from matplotlib import pyplot

    spec = {**EVERY_PHYSICS[name](client), "name": "<b>$a_$", "method": {"max_iterations": 2}}
    result = client.invert(spec, progress=False)
    assert tuple(map(len, result.coordinates.values())) == result.model.shape
    assert list(result.units) == list(result.parameters)
    figure = result.plot()
    assert {axes.get_title().split(",")[0] for axes in figure.axes} >= set(result.inverted)
    pyplot.close(figure)
    study = client.uncertainty(spec, result, progress=False, oversampling=20)
    html = study._repr_html_()
    assert "data:image/png" in html and "one minimum" in html and "&lt;b&gt;" in html
    if name == "diffusion":
        assert result.coordinates["x"][:2] == pytest.approx([0.05, 0.15])


def test_progress_and_doubts_are_shown(capsys):
    with pytest.warns(pdeinv.Notice, match="The verdict is") as notices:
        pdeinv.invert(small_spec())
    assert notices[0].filename == __file__
    shown = capsys.readouterr()
    assert "iteration 0 of at most 3" in shown.err and "succeeded after 3 iterations" in shown.err
    records = []
    assert pdeinv.invert(small_spec(), progress=records.append).history == records
    assert capsys.readouterr() == ("", "")


def test_an_interrupt_cancels_the_job(server, monkeypatch):
    def interrupt(record):
        if record["iteration"] == 2:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setenv("PDEINV_SERVER", server.address)
    with pytest.raises(KeyboardInterrupt) as raised:
        pdeinv.invert(endless_spec(), progress=interrupt)
    assert raised.value.result.history[-1]["iteration"] >= 2
    with server.client() as client:
        assert [job["state"] for job in client.jobs()] == ["cancelled"]


def test_an_interrupt_of_the_submission_cancels_the_job_too(server, monkeypatch):
    submit = pdeinv.Client.submit

    def interrupted(client, spec):
        until(lambda: sys._current_frames()[main_thread().ident].f_code.co_name == "result")
        signal.pthread_kill(main_thread().ident, signal.SIGINT)
        return submit(client, spec)

    monkeypatch.setattr(pdeinv.Client, "submit", interrupted)
    with server.client() as client:
        with pytest.raises(KeyboardInterrupt):
            client.invert(endless_spec(), progress=False)
        assert [job["state"] for job in client.jobs()] == ["cancelled"]


def test_the_main_thread_is_never_inside_grpc_for_an_interrupt_to_find(client):
    inside = set()

    def note(frame, event, argument):
        if event == "call" and frame.f_code.co_filename.endswith("grpc/_channel.py"):
            inside.add(frame.f_code.co_name)

    sys.setprofile(note)
    try:
        client.invert(small_spec(), progress=False)
    finally:
        sys.setprofile(None)
    assert "unary_stream" in inside and not inside & {"__call__", "__next__", "cancel", "result"}


def processes_under(directory):
    """Those that have it for their TMPDIR. A zombie has no environment."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if f"TMPDIR={directory}\0".encode() in (process / "environ").read_bytes():
                found.append((process / "comm").read_text().strip())
        except OSError:
            continue
    return [name for name in found if name.startswith("pdeinv")]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_no_server_outlives_its_interpreter(how, tmp_path_factory, monkeypatch):
    directory = tmp_path_factory.mktemp("t")
    monkeypatch.setenv("TMPDIR", str(directory))
    script = """
import os, sys, threading, pdeinv, harness
kept = []
thread = threading.Thread(target=lambda: kept.append(pdeinv.Client.local(threads=1)))
thread.start()
thread.join()
list(kept[0].jobs())
pdeinv.invert(harness.endless_spec(), progress=lambda record: print(flush=True))
"""
    python = start_python(script, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    python.stdout.readline()
    assert processes_under(directory).count("pdeinv-server") == 2
    python.send_signal(how)
    said = python.communicate(timeout=PATIENCE)[1]
    assert how == signal.SIGKILL or said.endswith("KeyboardInterrupt\n")
    until(lambda: not processes_under(directory))
    assert list(directory.iterdir()) == []


def test_a_forked_child_keeps_no_server_alive(tmp_path_factory, monkeypatch):
    directory = tmp_path_factory.mktemp("t")
    monkeypatch.setenv("TMPDIR", str(directory))
    script = """
import os, sys
from pdeinv.programs import PrivateServer
server = PrivateServer()
if os.fork() == 0:
    sys.stdin.read()
os._exit(0)
"""
    with start_python(script, stdin=subprocess.PIPE) as python:
        assert python.wait(PATIENCE) == 0
        until(lambda: not processes_under(directory))
