"""Elastic jobs, and exact answers for them. Time dependence is exp(−iωt), and z points down."""
import numpy as np
from scipy.optimize import brentq
from scipy.special import hankel1

UNITS = {"vp": "m/s", "vs": "m/s", "density": "kg/m^3", "quality": ""}


def parameters(role="initial", **values):
    return {name: {role: {"values": v, "unit": UNITS[name]}} for name, v in values.items()}


def elastic_spec(shape, spacing, model, survey, origin=(0, 0), **keys):
    return {
        "grid": {"shape": shape, "spacing": [spacing, spacing], "origin": origin},
        "physics": {"elastic": {"motion": "displacement", **keys}},
        "model": {"parameters": parameters(**model)},
        "survey": survey,
    }


def layered(shape, rows, above, below):
    """`above` in the first rows, and `below` in the rest."""
    is_above = np.arange(shape[0])[:, None] < np.broadcast_to(rows, shape[1])
    return {name: np.where(is_above, above[name], below[name]) * 1.0 for name in below}


WATER = {"vp": 1500, "vs": 0, "density": 1000}


def green_tensor(offsets, omega, vp, vs, density):
    """[direction of the force, direction of the motion, receiver], in a full space."""
    r = np.hypot(*offsets.T)
    n = offsets.T / r
    s, p = ([hankel1(order, omega * r / v) / v**2 for order in (0, 2)] for v in (vs, vp))
    eye = np.eye(2)[:, :, None]
    return 1j / (8 * density) * ((s[0] + p[0]) * eye + (s[1] - p[1]) * (2 * n[:, None] * n - eye))


def rayleigh_speed(vp, vs, water_vp=np.inf, density_ratio=0):
    """Under deep water it is the Scholte speed."""

    def secular(c):
        p, s, w = (np.sqrt(1 - (c / v) ** 2) for v in (vp, vs, water_vp))
        return (2 - (c / vs) ** 2) ** 2 - 4 * p * s + density_ratio * (c / vs) ** 4 * p / w

    return brentq(secular, 0.3 * min(vs, water_vp), (1 - 1e-12) * min(vs, water_vp))


def love_speed(omega, thickness, layer, under):
    """Of the fundamental mode."""

    def secular(c):
        inside = np.sqrt(1 / layer["vs"] ** 2 - 1 / c**2)
        outside = np.sqrt(1 / c**2 - 1 / under["vs"] ** 2)
        ratio = under["density"] * under["vs"] ** 2 / (layer["density"] * layer["vs"] ** 2)
        return omega * thickness * inside - np.arctan2(ratio * outside, inside)

    return brentq(secular, layer["vs"] * (1 + 1e-12), under["vs"] * (1 - 1e-12))


def phase_speed(values, distances, omega, guess):
    """That of the plane wave which fits best, within 3% of the guess."""
    speeds = guess * np.linspace(0.97, 1.03, 1201)
    window = np.hanning(len(values))
    return speeds[
        abs(np.exp(-1j * omega * np.outer(1 / speeds, distances)) @ (window * values)).argmax()
    ]


def sea_bed_records(x, omega, source_z, depth, rock):
    """Pressure and both displacements on the bed of a sea, from an explosion in it.

    It is an integral over wavenumbers, whose poles the damping in omega keeps off the axis.
    """
    k = np.linspace(0, 30 / (depth - source_z) + 3 * abs(omega) / rock["vs"], 40_000)
    w, p, s = (np.sqrt(k**2 - (omega / v) ** 2) for v in (WATER["vp"], rock["vp"], rock["vs"]))
    ks2 = (omega / rock["vs"]) ** 2
    rayleigh = rock["density"] * rock["vs"] ** 2 * ((2 * k**2 - ks2) ** 2 - 4 * k**2 * p * s)
    # The bed's motion under a unit pressure.
    down, across = -p * ks2 / rayleigh, -1j * k * (2 * k**2 - ks2 - 2 * p * s) / rayleigh
    up, decay = np.exp(-2 * w * source_z), np.exp(-2 * w * depth)
    drive = (omega / WATER["vp"]) ** 2 * np.exp(-w * (depth - source_z)) * (1 - up)
    pressure = drive / (WATER["density"] * omega**2 * down * (1 - decay) - w * (1 + decay))
    even, odd = np.cos(np.outer(x, k)), 1j * np.sin(np.outer(x, k))
    return [np.trapz(t * pressure, k) / np.pi for t in (even, even * down, odd * across)]
