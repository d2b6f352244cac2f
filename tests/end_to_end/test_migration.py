"""Images of reflectors."""
import numpy as np
import pytest

from harness import cli, history, refusal, summary

Z, X = np.mgrid[0:601:10, 0:1001:10]
SMOOTH = 1800 + 0.6 * Z
REFLECTORS = {"flat": 200 + 0 * X[0], "dipping": 420 + np.tan(np.radians(15)) * (X[0] - 500)}
HIGHEST_HERTZ = 30


def reflection_job(client, physics="helmholtz"):
    """Two thin fast layers under a line of stations."""
    layers = sum(np.maximum(0, 1 - abs(Z - depth) / 10) for depth in REFLECTORS.values())
    survey = {
        "sources": [[10, x] for x in range(50, 1000, 100)],
        "receivers": [[10, x] for x in range(0, 1001, 20)],
    }
    if physics == "helmholtz":
        survey["frequencies"] = np.linspace(6, HIGHEST_HERTZ, 13)
    else:
        survey.update(sample_interval=0.004, samples=220, peak_frequency=HIGHEST_HERTZ / 2)
    spec = {"grid": {"spacing": [10, 10]}, "physics": {physics: {}}, "survey": survey}
    truth = {"initial": {"values": SMOOTH * (1 + 0.1 * layers), "unit": "m/s"}}
    survey["data"] = client.simulate({**spec, "model": truth})
    return {**spec, "model": {"initial": {"values": SMOOTH, "unit": "m/s"}}}


def misplacement(image, depths):
    """In the shortest wavelength: the worst, over the columns that the survey lights."""
    near = np.where(abs(Z - depths) < 70, image, -np.inf)
    off = abs(Z[near.argmax(axis=0), 0] - depths) / ((1800 + 0.6 * depths) / HIGHEST_HERTZ)
    return off[20:81].max()


@pytest.mark.parametrize(
    "physics, iterations", [("helmholtz", None), ("helmholtz", 8), ("acoustic", None)]
)
def test_reflectors_are_within_a_quarter_wavelength(client, physics, iterations):
    result = client.migrate(reflection_job(client, physics), iterations=iterations, progress=False)
    for depths in REFLECTORS.values():
        assert misplacement(result.image, depths) < 0.25
    misfits = [record["data_misfit"] for record in result.history]
    assert len(misfits) == 1 + (iterations or 1) and np.all(np.diff(misfits) < 0)
    assert result.verdict is None and np.array_equal(result.model, SMOOTH)


def test_compensation_brings_out_the_deeper_reflector(client):
    spec = reflection_job(client)

    def deep_over_shallow(compensate):
        job = {**spec, "migration": {"compensate": compensate}}
        image = client.migrate(job, progress=False).image
        return image[35:, 50].max() / image[15:26, 50].max()

    assert deep_over_shallow(False) < 0.5 < deep_over_shallow(True) < 2


def test_the_command_writes_an_image_and_its_report(ultrasound, tmp_path):
    cli("migrate", ultrasound, "--iterations", 3, "--out", tmp_path)
    image = np.load(tmp_path / "image.npy")
    change = np.load(ultrasound.parent / "true.npy") - 2000
    assert np.corrcoef(image.ravel(), change.ravel())[0, 1] > 0.5
    assert len(history(tmp_path)) == 4 and summary(tmp_path)["job"]["task"] == "migrate"
    assert "Least-squares migration" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "image.sgy").exists() and not (tmp_path / "model.npy").exists()
    assert "migration.iterations: is 0" in refusal(
        "migrate", ultrasound, "--iterations", 0, "--out", tmp_path
    )
