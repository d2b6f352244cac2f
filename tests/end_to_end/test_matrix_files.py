"""A user's own operator, in Matrix Market files."""
import shutil

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sparse

from harness import relative_error


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("container", [np.asarray, sparse.coo_matrix])
def test_matrix_market_in_every_form(example, shared_server, tmp_path, symmetry, container):
    random = np.random.default_rng(0)
    a = (random.normal(size=(40, 40, 2)) @ [1, 1j]) * (random.random((40, 40)) < 0.05)
    a = {
        "general": a,
        "symmetric": a + a.T,
        "skew-symmetric": (a - a.T).real,
        "hermitian": a + a.conj().T,
    }[symmetry]
    job = shutil.copy(example("toy"), tmp_path)
    scipy.io.mmwrite(tmp_path / "a0.mtx", container(a), symmetry=symmetry)
    scipy.io.mmwrite(tmp_path / "q.mtx", np.arange(40)[:, None])
    shared_server.cli("simulate", job, "--out", tmp_path, "--set", "model.initial=9")
    assert (
        relative_error(
            np.load(tmp_path / "data.npy")[0, 0], np.linalg.solve(a + 9 * np.eye(40), np.arange(40))
        )
        < 1e-12
    )


@pytest.mark.parametrize(
    "text, message",
    [
        ("2 2 1\n1 1 1", "a0.mtx:1: expected a first line"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1",
            "ends where an entry should be",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 1",
            "a0.mtx:3: '0' is not a whole number from 1 to 2",
        ),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1",
            "lists one triangle",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n3 3 1\n1 1 1",
            "is 3 × 3, but q and the other matrices need it to be 2 × 2",
        ),
    ],
)
def test_bad_matrices_are_named(example, shared_server, tmp_path, text, message):
    job = shutil.copytree(example("toy").parent, tmp_path / "toy") / "job.yaml"
    (job.parent / "a0.mtx").write_text(text)
    assert message in shared_server.cli("submit", job, status=1).stderr
