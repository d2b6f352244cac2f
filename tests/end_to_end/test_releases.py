"""What each release promised: its API, flags and output files, and what its server stored."""
import functools
import inspect
import json
import re
import shutil
import sqlite3
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from google.protobuf import descriptor_pb2

import pdeinv
from harness import BIN, ROOT, cli, relative_error, sets, small_spec, summary
from pdeinv import schema

RELEASES = sorted(path.parent for path in ROOT.glob("tests/releases/*/promised.json"))
CURRENT_API = ROOT / "build/python/pdeinv/api.binpb"

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def promised(release, part):
    """0.1.0 recorded no names of the Python package."""
    return {"python": [], **json.loads((release / "promised.json").read_text())}[part]


def load_api(path):
    return descriptor_pb2.FileDescriptorSet.FromString(path.read_bytes())


def message_facts(message, scope):
    scope += "." + message.name
    for f in message.field:
        choice = message.oneof_decl[f.oneof_index].name if f.HasField("oneof_index") else None
        yield scope, f.name, f.number, f.type, f.type_name, f.label, choice
    for enum in message.enum_type:
        yield from ((scope, enum.name, value.name, value.number) for value in enum.value)
    for nested in message.nested_type:
        yield from message_facts(nested, scope)


def api_facts(api):
    """All that a client can depend on, on the wire or by name."""
    facts = set()
    for file in (file for file in api.file if file.package.startswith("pdeinv")):
        for message in file.message_type:
            facts.update(message_facts(message, f"{file.name}:{file.package}"))
        for service in file.service:
            facts.update(
                (
                    service.name,
                    m.name,
                    m.input_type,
                    m.output_type,
                    m.client_streaming,
                    m.server_streaming,
                )
                for m in service.method
            )
    return facts


def command_flags():
    server = subprocess.run([BIN / "pdeinv-server", "--help"], capture_output=True, text=True)
    commands = re.findall(
        r"^  ([a-z-]+) ", cli("--help").stdout.split("Subcommands:")[1].split("Example:")[0], re.M
    )
    helps = {"server": server.stdout, **{name: cli(name, "--help").stdout for name in commands}}
    return sorted(
        {
            f"{name} {flag}"
            for name, text in helps.items()
            for flag in re.findall(r"--[a-z-]+", text)
        }
    )


# The commands whose outputs are recorded, for each example.
COMMANDS = {
    "ultrasound": ("simulate", "evaluate", "scan", "migrate", "uncertainty", "run"),
    "resistivity": ("simulate", "evaluate", "uncertainty", "run"),
    "elastic": ("simulate", "run"),
    "radar": ("run",),
    "time-domain": ("run",),
}


def names_in(out):
    """The files in a directory of results, the keys of its summary, and its tables' columns."""
    names = [file.name for file in out.iterdir()]
    if (out / "summary.json").exists():
        names += [*summary(out), *(f"verdict {key}" for key in summary(out).get("verdict") or ())]
    for table in out.glob("*.csv"):
        columns = table.read_text().splitlines()[0].split(",")
        names += [f"{table.stem} {column}" for column in columns]
    return [f"{out.name} {name}" for name in names]


@functools.cache
def output_names():
    names = []
    with tempfile.TemporaryDirectory() as scratch:
        for example, commands in COMMANDS.items():
            job = Path(scratch, example, "job.yaml")
            cli("example", example, job.parent)
            for command in commands:
                out = Path(scratch, f"{example}-{command}")
                cli(command, job, "--out", out, *sets(max_iterations=1))
                names += names_in(out)
    return sorted(names)


def python_names():
    """What the package exports, with the members of its classes and every argument."""
    named = {name: getattr(pdeinv, name) for name in pdeinv.__all__}
    for name, value in list(named.items()):
        if inspect.isclass(value):
            named |= {f"{name}.{key}": v for key, v in vars(value).items() if key[0] != "_"}
    functions = {name: value for name, value in named.items() if inspect.isfunction(value)}
    arguments = [f"{n} {a}" for n, f in functions.items() for a in inspect.signature(f).parameters]
    return sorted([*named, *arguments])


@each_release
def test_the_api_has_only_grown(release):
    assert api_facts(load_api(release / "api.binpb")) - api_facts(load_api(CURRENT_API)) == set()


@pytest.mark.parametrize("change", [{"name": "title"}, {"number": 99}, {"type": 12}, {"label": 3}])
def test_a_changed_field_would_be_noticed(change):
    api = load_api(CURRENT_API)
    job = next(file for file in api.file if file.name.endswith("job.proto"))
    job.message_type[0].field[0].MergeFrom(descriptor_pb2.FieldDescriptorProto(**change))
    assert len(api_facts(load_api(CURRENT_API)) - api_facts(api)) == 1


@each_release
def test_flags_and_outputs_are_still_there(release):
    assert set(promised(release, "flags")) - set(command_flags()) == set()
    assert set(promised(release, "outputs")) - set(output_names()) == set()
    assert set(promised(release, "python")) - set(python_names()) == set()


def check_ending(result, expected):
    name, tolerance = expected["name"], expected.get("tolerance", 1e-6)
    *objectives, last = (record["objective"] for record in result.history)
    assert objectives == pytest.approx(expected["objectives"][:-1], rel=10 * tolerance), name
    # The last step of 0.1.0's resistivity job stops its conjugate gradients after 15 iterations,
    # when they have lost orthogonality. That magnifies roundoff from 1e-12 to about 1e-5.
    if name == "resistivity":
        tolerance = 1e-4
    assert last == pytest.approx(expected["objectives"][-1], rel=10 * tolerance), name
    assert relative_error(result.model, np.array(expected["model"])) < tolerance, name
    for key, values in expected.get("arrays", {}).items():
        assert relative_error(result.arrays[key], np.array(values)) < tolerance, f"{name} {key}"
    if expected.get("grade"):
        assert result.verdict["grade"] == expected["grade"], name


@pytest.mark.server
@each_release
def test_stored_jobs_open_whole_and_carry_on(release, start_server, tmp_path):
    server = start_server(state=shutil.copytree(release / "state", tmp_path / "state"))
    jobs = promised(release, "jobs")
    with server.client() as client:
        assert {(j["id"], j["name"]) for j in client.jobs()} == {(j["id"], j["name"]) for j in jobs}
        for expected in jobs:
            job = client.job(expected["id"])
            result = (job.resume() if job.status()["state"] == "cancelled" else job).result()
            check_ending(result, expected)
    assert "damaged" not in "".join(server.log)


def flattened(keys, path=""):
    if not isinstance(keys, (dict, list)):
        return {path: keys}
    entries = keys.items() if isinstance(keys, dict) else enumerate(keys)
    return {p: v for key, part in entries for p, v in flattened(part, f"{path}.{key}").items()}


AS_IN_THE_FIRST_RELEASE = {
    "mesh": "tensor",
    "reciprocals": False,
    "polarization": "none",
    "discrepancy": "below",
    "outlier_threshold": 0,
}


def test_jobs_of_schema_1_get_the_defaults_of_their_release(start_server, tmp_path):
    release = ROOT / "tests/releases/0.1.0"
    server = start_server(state=shutil.copytree(release / "unrun", tmp_path / "state"))
    with server.client() as client:
        for job_id, recorded in json.loads((release / "defaults.json").read_text()).items():
            spec = client.job(job_id).fetch().spec
            resolved = flattened({key: spec.get(key) for key in recorded})
            # A key that the release lacked is None, which leaves its feature off.
            resolved = {k: v for k, v in resolved.items() if v is not None}
            recorded = {k: v for k, v in flattened(recorded).items() if v is not None}
            for key in [key for key in resolved if key not in recorded]:
                assert resolved.pop(key) == AS_IN_THE_FIRST_RELEASE[key.split(".")[-1]]
            assert resolved == pytest.approx(recorded, rel=1e-12)


def test_a_stored_job_keeps_its_defaults_when_it_is_resumed(server):
    with server.client() as client:
        job = client.submit(small_spec())
        assert job.result().spec["method"]["history"] == 10
        server.stop()
        # As if an earlier release, with another default, had stored it.
        with sqlite3.connect(server.state / "jobs.sqlite") as database:
            spec = schema.message_class(schema.POOL.FindMessageTypeByName("pdeinv.v1.JobSpec"))()
            spec.ParseFromString(database.execute("SELECT resolved_spec FROM jobs").fetchone()[0])
            spec.method.history = 3
            spec.method.max_iterations = 25
            database.execute("UPDATE jobs SET resolved_spec = ?", [spec.SerializeToString()])
        database.close()
        server.start()
        method = job.resume(1, {"formulation": "reduced"}).result().spec["method"]
        assert method["history"] == 3 and "lambda" not in method
        # What is asked for stands, even where it is the same as today's default.
        asked = {"history": 10, "max_iterations": 50}
        assert asked.items() <= job.resume(None, asked).result().spec["method"].items()
