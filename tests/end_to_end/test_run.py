"""What `run`, `simulate` and `evaluate` write and show."""
import json
import os
import pty
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest

from harness import cli, history, relative_error, sets, start_cli, summary

pytestmark = pytest.mark.server


def test_writes_model_history_summary_and_report(ultrasound, tmp_path):
    shown = cli("run", ultrasound, "--out", tmp_path).stdout
    assert sorted(os.listdir(tmp_path)) == [
        "history.csv",
        "model.npy",
        "model.sgy",
        "model.vtk",
        "model_vp.npy",
        "report.html",
        "summary.json",
    ]
    result, rows = summary(tmp_path), history(tmp_path)
    assert [row["iteration"] for row in rows] == list(range(result["iterations"] + 1))
    for key in ("objective", "data_misfit", "constraint_residual", "gradient_norm", "pde_solves"):
        assert result[key] == rows[-1][key] > 0
    assert result["job"]["method"]["penalty_route"] == "data_space"
    assert 2400 < np.load(tmp_path / "model.npy").max() < 2600
    assert len(shown.splitlines()) == len(rows) and "\x1b" not in shown


def test_terminal_gets_a_bar(ultrasound, tmp_path):
    ours, theirs = pty.openpty()
    process = start_cli("run", ultrasound, "--out", tmp_path, stdout=theirs)
    process.communicate()
    shown = os.read(ours, 1 << 16).decode()
    assert re.search(r"\r\[#* *\] 2/20 +objective \S+ +at most .* left", shown)
    assert shown.count("\n") == 1


def test_reduced_skips_a_cycle_where_penalty_does_not(example, tmp_path):
    left = {}
    for formulation in ("reduced", "penalty"):
        cli("run", example("cycle-skip"), "--out", tmp_path, *sets(formulation=formulation))
        rows = history(tmp_path)
        left[formulation] = rows[-1]["model_error"] / rows[0]["model_error"]
    assert left["penalty"] < 0.5 and left["reduced"] > 1


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"penalty_route": "normal_equations"},
        {"formulation": "reduced", "optimizer": "gauss_newton", "max_cg_iterations": 3},
    ],
)
def test_thread_count_changes_no_bit(example, tmp_path, keys):
    for threads in "123":
        cli(
            "run",
            example("cycle-skip"),
            "--out",
            tmp_path / threads,
            "--threads",
            threads,
            *sets(max_iterations=3, **keys),
        )
    assert len({(tmp_path / threads / "model.npy").read_bytes() for threads in "123"}) == 1


def test_reference_never_steers(ultrasound, tmp_path):
    cli("run", ultrasound, "--out", tmp_path / "a")
    cli("run", ultrasound, "--out", tmp_path / "b", "--set", "model.reference=")
    assert (tmp_path / "a/model.npy").read_bytes() == (tmp_path / "b/model.npy").read_bytes()
    assert "model_error" not in summary(tmp_path / "b")


@pytest.mark.parametrize(
    "unit, convert",
    [
        ("km/s", lambda v: v / 1000),
        ("ft/s", lambda v: v / 0.3048),
        ("s²/km²", lambda v: 1e6 / v**2),
    ],
)
def test_model_comes_back_in_its_own_unit(ultrasound, tmp_path, unit, convert):
    cli("run", ultrasound, "--out", tmp_path / "a")
    cli(
        "run",
        ultrasound,
        "--out",
        tmp_path / "b",
        *sets("model.initial.", value=convert(2000), unit=unit),
    )
    expected = convert(np.load(tmp_path / "a/model.npy"))
    assert relative_error(np.load(tmp_path / "b/model.npy"), expected) < 1e-6


@pytest.fixture
def three_frequencies(ultrasound, tmp_path):
    job = shutil.copytree(ultrasound.parent, tmp_path / "job") / "job.yaml"
    job.write_text(job.read_text().replace("[5]", "[5, 2, 3]"))
    (job.parent / "data.npy").unlink()
    cli("simulate", job, "--out", job.parent, "--set", "model.initial.file=true.npy")
    return job


def test_frequencies_are_swept_from_low_to_high(three_frequencies, tmp_path):
    cli("run", three_frequencies, "--out", tmp_path, *sets(max_iterations=2, gradient_tolerance=""))
    stages = summary(tmp_path)["job"]["stages"]
    assert [stage["frequencies"] for stage in stages] == [[2], [3], [5]]
    first = [row for row in history(tmp_path) if row["stage_iteration"] == 0]
    assert [s["gradient_tolerance"] for s in stages] == [1e-4 * r["gradient_norm"] for r in first]


def test_stages_override_the_method(three_frequencies, tmp_path):
    stages = [
        {"frequencies": [2, 3], "max_iterations": 1},
        {"formulation": "reduced", "max_iterations": 2, "lambda": 1},
    ]
    shown = cli(
        "run", three_frequencies, "--out", tmp_path, "--set", f"stages={json.dumps(stages)}"
    )
    assert "stages[1].lambda is not used by formulation reduced" in shown.stderr
    assert "method.max_iterations is overridden by every stage" in shown.stderr
    assert [row["constraint_residual"] > 0 for row in history(tmp_path)] == [1, 1, 0, 0, 0]


def test_evaluate_adds_frequencies_and_counts_regularization_once(three_frequencies, tmp_path):
    np.save(tmp_path / "m.npy", 2000 + 50 * np.random.default_rng(1).random((51, 51)))

    def objective(**keys):
        cli(
            "evaluate",
            three_frequencies,
            "--out",
            tmp_path,
            *sets(**keys),
            "--set",
            f"model.initial.file={tmp_path / 'm.npy'}",
        )
        return summary(tmp_path)["objective"]

    m = 1e6 / np.load(tmp_path / "m.npy") ** 2
    smoothness = sum(np.sum((np.diff(m, axis=axis) / 20) ** 2) for axis in (0, 1))
    parts = sum(objective(frequencies=hertz, smoothness=0) for hertz in (2, 3, 5))
    assert objective() == pytest.approx(parts + smoothness, rel=1e-12)


@pytest.mark.parametrize("dtype, order", [(">f8", "F"), ("<f4", "C"), ("<i2", "F"), ("<f2", "C")])
def test_npy_of_any_type_and_order(ultrasound, shared_server, tmp_path, dtype, order):
    model = 2000.0 + 2 * np.random.default_rng(2).integers(0, 99, (51, 51))
    np.save(tmp_path / "m.npy", model.astype(dtype, order=order))
    np.savetxt(tmp_path / "m.csv", model, delimiter=",")
    for name in ("m.npy", "m.csv"):
        shared_server.cli(
            "simulate",
            ultrasound,
            "--out",
            name + ".out",
            "--set",
            f"model.initial.file={name}",
            cwd=tmp_path,
        )
    assert np.array_equal(
        *(np.load(tmp_path / f"m.{kind}.out/data.npy") for kind in ("npy", "csv"))
    )


def test_report_is_self_contained_and_keeps_names_as_text(ultrasound, tmp_path):
    name = "</title><script>alert(1)</script> & 'co'"
    cli("run", ultrasound, "--out", tmp_path, "--set", f"name={name}")
    tags, links, texts = [], [], []

    class Page(HTMLParser):
        handle_data = texts.append

        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            links.extend(value for key, value in attributes if key in ("src", "href"))

    Page().feed((tmp_path / "report.html").read_text())
    assert "script" not in tags and name in texts
    assert links and all(link.startswith("data:image/png") for link in links)
    for label in ("Initial", "Final", "Reference", "m/s", "z (m)", "20 sources", "Observed"):
        assert label in texts


def test_every_command_has_help_with_an_example():
    commands = re.findall(r"^  ([a-z]+)  ", cli("--help").stdout, re.M)
    assert {"run", "submit", "evaluate", "resume"} <= set(commands)
    for command in commands:
        assert f"pdeinv {command}" in cli(command, "--help").stdout.split("Example:")[1]
