"""The commands scan and compare."""
import numpy as np

from harness import cli, refusal, sets, summary


def test_scan_shows_penalty_with_fewer_local_minima(ultrasound, tmp_path):
    np.save(tmp_path / "v.npy", np.full((51, 51), 0.025))
    minima = {}
    for formulation in ("reduced", "penalty"):
        cli(
            "scan",
            ultrasound,
            "--out",
            tmp_path,
            "--range",
            -9,
            14,
            "--points",
            47,
            "--direction",
            tmp_path / "v.npy",
            *sets(formulation=formulation, smoothness=0, **{"lambda": 0.001}),
        )
        values = np.load(tmp_path / "objective.npy")
        minima[formulation] = np.sum((values[1:-1] < values[:-2]) & (values[1:-1] < values[2:]))
    assert minima == {"penalty": 2, "reduced": 3}


def test_scan_of_a_plane(ultrasound, tmp_path):
    np.save(tmp_path / "v.npy", np.full((51, 51), 0.3))
    cli(
        "scan",
        ultrasound,
        "--out",
        tmp_path,
        "--direction",
        tmp_path / "v.npy",
        "--plane",
        "--points",
        3,
    )
    values = np.load(tmp_path / "objective.npy")
    assert np.all(np.isnan(values[0])) and np.all(values[1:] > 0)
    cli("evaluate", ultrasound, "--out", tmp_path)
    assert values[1, 1] == summary(tmp_path)["objective"]


def test_compare_takes_directories_and_ids(ultrasound, example, shared_server, tmp_path):
    cli("run", ultrasound, "--out", tmp_path / "one", *sets(formulation="reduced"))
    job = shared_server.submit(ultrasound)
    shared_server.cli("wait", job)
    shared_server.cli("compare", job, "one", "--out", "both", cwd=tmp_path)
    page = (tmp_path / "both/report.html").read_text()
    for text in (
        job,
        ">one<",
        "reduced · gauss_newton",
        "penalty, lambda 0.1",
        "0.0004301",
        "Reference",
    ):
        assert text in page
    cli("run", example("toy"), "--out", tmp_path / "toy")
    assert "only like models" in refusal("compare", "one", "toy", "--out", "both", cwd=tmp_path)
