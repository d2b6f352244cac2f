"""Makes a job from your copy of FoamDielExtTM.exp, measured at the Institut Fresnel by Geffrin,
Sabouroux and Eyraud (2005): a foam cylinder with a plastic rod beside it.

    python3 prepare.py FoamDielExtTM.exp foam && pdeinv run foam/job.yaml --out foam/result
"""
import argparse
from pathlib import Path

import numpy as np

RADIUS = 1.67  # Of the antennas' circle, in metres.
SPACING = 0.006
HALF_WIDTH = 280  # Nodes from the centre to the grid's edge.
TARGET_RADIUS = 0.1
GIGAHERTZ = (2, 3, 4)

JOB = """\
name: foam and rod
grid:
  shape: [{nodes}, {nodes}]
  spacing: [{spacing}, {spacing}]
  origin: [{origin:g}, {origin:g}]
physics:
  helmholtz: {{}}
model:
  initial: {{value: 1, unit: permittivity}}
  bounds: {{min: 1, max: 5, unit: permittivity}}
  fixed: {{file: air.npy}}
survey:
  sources: {{file: sources.csv}}
  receivers: {{file: receivers.csv}}
  frequencies: {hertz}
  # The instrument's time dependence is exp(+iwt).
  data: {{file: scattered.npy, read: {{conjugate: true}}}}
  baseline: {{value: 1, unit: permittivity}}
  baseline_data: {{file: incident.npy, read: {{conjugate: true}}}}
method:
  # The air is known, so nothing is gained by letting the wave equation fail there.
  formulation: reduced
  max_iterations: 12
"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("measurements", type=Path)
    parser.add_argument("directory", type=Path)
    arguments = parser.parse_args()
    out = arguments.directory
    out.mkdir(parents=True, exist_ok=True)

    rows = np.loadtxt(arguments.measurements, encoding="latin-1")
    rows = rows[np.isin(rows[:, 2], GIGAHERTZ)]
    source, receiver = rows[:, 0].astype(int) - 1, rows[:, 1].astype(int) - 1
    frequency = np.searchsorted(GIGAHERTZ, rows[:, 2])
    total, incident = rows[:, 3] + 1j * rows[:, 4], rows[:, 5] + 1j * rows[:, 6]
    # The antennas are directional, so only the receiver that faces a source calibrates it.
    facing = receiver == (45 * source + 180) % 360
    for name, values in (
        ("scattered", total - incident),
        ("incident", np.where(facing, incident, np.nan)),
    ):
        data = np.full((len(GIGAHERTZ), 8, 360), np.nan, complex)
        data[frequency, source, receiver] = values
        np.save(out / f"{name}.npy", data)

    for name, step in (("sources", 45), ("receivers", 1)):
        angles = np.radians(np.arange(0, 360, step))
        circle = RADIUS * np.column_stack([np.sin(angles), np.cos(angles)])
        np.savetxt(out / f"{name}.csv", circle, delimiter=",", header="z,x", comments="")

    axis = SPACING * np.arange(-HALF_WIDTH, HALF_WIDTH + 1)
    np.save(out / "air.npy", np.hypot(axis[:, None], axis) > TARGET_RADIUS)
    hertz = [value * 10**9 for value in GIGAHERTZ]
    (out / "job.yaml").write_text(
        JOB.format(nodes=len(axis), spacing=SPACING, origin=axis[0], hertz=hertz)
    )


if __name__ == "__main__":
    main()
