"""Small inversions with known answers, each drawn from a seed, for the study of the verdict."""
from dataclasses import dataclass
from typing import Any, Callable, Iterator

import numpy as np
from numpy.typing import NDArray

import pdeinv

Spec = dict[str, Any]
Array = NDArray[Any]
Random = np.random.Generator
Box = tuple[float, float, float, float]  # From z, to z, from x, to x.

NOISE_LEVELS = (0, 0.02, 0.05, 0.1, 0.2)
SPACING = 10  # Metres, of the grid that inverts. Data are modelled on one twice as fine.


@dataclass
class Case:
    condition: str
    survey: str
    noise: float
    spec: Spec
    is_mismodelled: bool  # The job has the physics or the geometry wrong.


def blobs(random: Random, z: Array, x: Array, box: Box, radius: float) -> Array:
    """Two to four round or sharp-edged bodies of either sign, with a peak of 1."""
    total = np.zeros(z.shape)
    for _ in range(random.integers(2, 5)):
        distance = np.hypot(z - random.uniform(*box[:2]), x - random.uniform(*box[2:]))
        shape = np.exp(-((distance / radius / random.uniform(0.6, 1.4)) ** random.choice([2, 4])))
        total += random.choice([-1, 1]) * random.uniform(0.5, 1) * shape
    return np.asarray(total / np.abs(total).max())


class WaveSurvey:
    """A ring, crosswell or surface survey over a random medium, which a condition may spoil."""

    def __init__(self, client: pdeinv.Client, random: Random, layout: str) -> None:
        self.client, self.random, self.layout = client, random, layout
        self.shape = (27, 81) if layout == "surface" else (45, 45)
        z, x = np.mgrid[: 2 * self.shape[0] - 1, : 2 * self.shape[1] - 1] * SPACING / 2
        count = int(random.choice([24, 36, 48]))
        if layout == "ring":
            angles = 2 * np.pi * np.arange(count) / count
            self.receivers = 220 + 195 * np.column_stack([np.cos(angles), np.sin(angles)])
            self.sources = 220 + 1.04 * (self.receivers[::3] - 220)
            self.background = np.full(z.shape, 2000.0)
            self.bodies = blobs(random, z, x, (130, 310, 130, 310), 55)
        elif layout == "crosswell":
            self.receivers = np.column_stack([np.linspace(20, 420, count), np.full(count, 420)])
            self.sources = np.column_stack([np.linspace(25, 415, 12), np.full(12, 20)])
            self.background = 1900 + 0.5 * z
            self.bodies = blobs(random, z, x, (130, 310, 130, 310), 55)
        else:
            self.receivers = np.column_stack([np.full(count, 20), np.linspace(20, 780, count)])
            self.sources = np.column_stack([np.full(12, 20), np.linspace(35, 765, 12)])
            self.background = 1700 + 3.5 * z
            self.bodies = blobs(random, z, x, (70, 150, 200, 600), 40)
        self.contrast = random.uniform(0.08, 0.2)
        self.start = self.background
        self.frequencies = [7.0, 12.0, 20.0, 30.0]
        self.true_physics: Spec = {}
        self.stated_receivers = self.receivers
        self.distort: Callable[[Array], Array] = lambda data: data
        self.bounds = {"min": 1000, "max": 4000, "unit": "m/s"}
        self.keys: Spec = {}

    def truth(self) -> Array:
        return np.asarray(self.background * (1 + self.contrast * self.bodies))

    def offsets(self) -> Array:
        return np.asarray(np.linalg.norm(self.sources[:, None] - self.receivers, axis=2))

    def simulate(self, speed: Array) -> Array:
        stations = {"sources": self.sources, "receivers": self.receivers}
        return self.client.simulate(
            {
                "grid": {"spacing": [SPACING / 2] * 2},
                "physics": {"helmholtz": self.true_physics},
                "model": {"initial": {"values": speed, "unit": "m/s"}},
                "survey": {**stations, "frequencies": self.frequencies},
            }
        )

    def spec(self, noise: float) -> Spec:
        """Noise is a share of each datum or, in half the surveys, of their root mean square."""
        data = self.distort(self.simulate(self.truth()))
        size = np.abs(data)
        if self.random.random() < 0.5:
            size = np.sqrt(np.mean(size**2, axis=(1, 2), keepdims=True))
        unit_noise = self.random.normal(size=(*data.shape, 2)) @ [1, 1j] / np.sqrt(2)
        data = data + noise * size * unit_noise
        return {
            "grid": {"spacing": [SPACING] * 2},
            "physics": {"helmholtz": {}},
            "model": {
                "initial": {"values": self.start[::2, ::2], "unit": "m/s"},
                "reference": {"values": self.truth()[::2, ::2], "unit": "m/s"},
                "bounds": self.bounds,
            },
            "survey": {
                "sources": self.sources,
                "receivers": self.stated_receivers,
                "frequencies": self.frequencies,
                "data": data,
            },
            **self.keys,
        }


def good_start(survey: WaveSurvey) -> None:
    survey.start = survey.background * survey.random.uniform(0.95, 1.05)


def faint_bodies(survey: WaveSurvey) -> None:
    survey.contrast = survey.random.uniform(0.01, 0.04)


def no_regularization(survey: WaveSurvey) -> None:
    optimizer = survey.random.choice(["lbfgs", "gauss_newton"])
    method = {"total_variation": 0, "optimizer": str(optimizer), "formulation": "reduced"}
    survey.keys = {"method": {**method, "max_iterations": 40 if optimizer == "lbfgs" else 4}}


def poor_start(survey: WaveSurvey) -> None:
    error = survey.random.choice([-1, 1]) * survey.random.uniform(0.1, 0.3)
    survey.start = survey.background * (1 + error)


def poor_start_with_its_recipe(survey: WaveSurvey) -> None:
    poor_start(survey)
    survey.frequencies = [12.0, 24.0]
    survey.keys = {"recipe": "poor_start"}


def no_low_frequencies(survey: WaveSurvey) -> None:
    poor_start(survey)
    survey.frequencies = [[20.0], [25.0], [20.0, 25.0, 30.0]][survey.random.integers(3)]
    survey.keys = {"method": {"formulation": str(survey.random.choice(["reduced", "penalty"]))}}


def all_frequencies_at_once(survey: WaveSurvey) -> None:
    survey.contrast = survey.random.uniform(0.2, 0.35)
    survey.frequencies = [18.0, 22.0, 26.0]
    survey.keys = {"stages": [{"formulation": "reduced", "max_iterations": 30}]}


def tight_bounds(survey: WaveSurvey) -> None:
    survey.start = survey.background * 1.08
    survey.bounds = {"min": survey.start.min(), "max": survey.start.max() + 1, "unit": "m/s"}


def noisy_traces(survey: WaveSurvey) -> None:
    good_start(survey)
    gains = np.where(survey.random.random(survey.offsets().shape) < 0.01, 30j, 1)
    survey.distort = lambda data: np.asarray(data * gains)
    survey.keys = {"method": {"misfit": str(survey.random.choice(["least_squares", "student_t"]))}}


def attenuation(survey: WaveSurvey) -> None:
    survey.true_physics = {"quality": survey.random.uniform(5, 40)}


def free_surface(survey: WaveSurvey) -> None:
    survey.true_physics = {"free_surface": True}


def point_sources(survey: WaveSurvey) -> None:
    survey.distort = lambda data: np.asarray(data / np.sqrt(survey.offsets() + SPACING))


def shear_waves(survey: WaveSurvey) -> None:
    """A second, slower wave, as elastic records have."""
    share = survey.random.uniform(0.15, 0.8)
    slow_wave = share * survey.simulate(survey.truth() / np.sqrt(3))
    survey.distort = lambda data: np.asarray(data + slow_wave)


def misplaced_receivers(survey: WaveSurvey) -> None:
    error = survey.random.uniform(2, 10)
    shifts = survey.random.normal(0, error, survey.receivers.shape)
    survey.stated_receivers = survey.receivers + shifts.clip(-19, 19)


def shifted_spread(survey: WaveSurvey) -> None:
    shift = survey.random.uniform(8, 19) * np.eye(2)[survey.random.integers(2)]
    survey.stated_receivers = survey.receivers + shift


def reversed_cable(survey: WaveSurvey) -> None:
    survey.stated_receivers = survey.receivers[::-1]


RIGHTLY_MODELLED_WAVES = [
    good_start,
    good_start,
    faint_bodies,
    no_regularization,
    poor_start,
    poor_start_with_its_recipe,
    no_low_frequencies,
    all_frequencies_at_once,
    tight_bounds,
    noisy_traces,
]
MISMODELLED_WAVES = [
    attenuation,
    free_surface,
    point_sources,
    shear_waves,
    misplaced_receivers,
    shifted_spread,
    reversed_cable,
]


class Profile:
    """A line of electrodes a metre apart over a random earth, which a condition may spoil."""

    def __init__(self, random: Random, layout: str, noise: float) -> None:
        self.random, self.noise = random, max(noise, 0.005)
        count = int(random.choice([16, 20, 24]))
        self.electrodes = np.column_stack([np.zeros(count), np.arange(count)])
        self.stated_electrodes = self.electrodes.copy()
        steps = {
            "Wenner": [[0, 3 * a, a, 2 * a] for a in range(1, count // 3)],
            "dipole-dipole": [
                [a, 0, a * (n + 1), a * (n + 2)] for a in (1, 2) for n in range(1, 7)
            ],
        }[layout]
        self.layouts = np.array(
            [np.add(step, i + 1) for step in steps for i in range(count - max(step))]
        )
        depths, xs = np.arange(0.125, count / 5, 0.25), np.arange(-0.75, count, 0.5)
        z, x = np.meshgrid(depths, xs, indexing="ij")
        self.grid = {"shape": z.shape, "spacing": [0.25, 0.5], "origin": [0.125, -0.75]}
        layer = random.uniform(-1.5, 1.5) / (1 + np.exp(-3 * (z - random.uniform(0.8, 2))))
        bodies = random.uniform(0.5, 1.5) * blobs(random, z, x, (0.5, 1.8, 4, count - 5), 1.2)
        self.log_contrast = layer + bodies
        self.start = 100.0
        self.stated_error = self.noise
        self.factors = np.ones(len(self.layouts))
        self.keys: Spec = {}

    def spec(self, client: pdeinv.Client) -> Spec:
        truth = {"values": 100 * np.exp(self.log_contrast), "unit": "ohm*m"}
        resistances = client.simulate(
            {
                "grid": self.grid,
                "physics": {"resistivity": {"mesh_spacing": 0.2}},
                "model": {"initial": truth},
                "survey": {
                    "electrodes": self.electrodes,
                    "data": {"values": self.layouts, "columns": list("abmn")},
                },
            }
        )
        noise = self.random.lognormal(0, self.noise, len(resistances))
        measured = resistances * self.factors * noise
        return {
            "grid": self.grid,
            "physics": {"resistivity": {"relative_error": self.stated_error}},
            "model": {"initial": {"value": self.start, "unit": "ohm*m"}, "reference": truth},
            "survey": {
                "electrodes": self.stated_electrodes,
                "data": {
                    "values": np.column_stack([self.layouts, measured]),
                    "columns": list("abmnr"),
                },
            },
            **self.keys,
        }


def true_errors(profile: Profile) -> None:
    profile.start = 100 * profile.random.uniform(0.7, 1.4)


def far_start(profile: Profile) -> None:
    profile.start = 100 * 10 ** (profile.random.choice([-1, 1]) * profile.random.uniform(0.5, 1))


def understated_errors(profile: Profile) -> None:
    profile.stated_error = profile.noise / profile.random.uniform(2, 5)


def outliers(profile: Profile) -> None:
    spoilt = profile.random.choice(len(profile.factors), profile.random.integers(1, 4))
    profile.factors[spoilt] = 10 ** profile.random.uniform(-1.5, -0.3, len(spoilt))


def misplaced_electrodes(profile: Profile) -> None:
    profile.electrodes[:, 1] += profile.random.uniform(-0.3, 0.3, len(profile.electrodes))


def ignored_hills(profile: Profile) -> None:
    phases = profile.electrodes[:, 1] / 2 + profile.random.uniform(0, 6)
    profile.electrodes[:, 0] = profile.random.uniform(0.5, 1.2) * np.sin(phases)


RIGHTLY_MODELLED_PROFILES = [true_errors, true_errors, far_start, understated_errors, outliers]
MISMODELLED_PROFILES = [misplaced_electrodes, ignored_hills]


def draw_cases(client: pdeinv.Client, seed: int) -> Iterator[Case]:
    """Each condition on each layout, with a random medium and level of noise."""
    random = np.random.default_rng(seed)
    for spoil_waves in RIGHTLY_MODELLED_WAVES + MISMODELLED_WAVES:
        for layout in ("ring", "crosswell", "surface"):
            noise = float(random.choice(NOISE_LEVELS))
            survey = WaveSurvey(client, random, layout)
            spoil_waves(survey)
            name = "waves: " + spoil_waves.__name__.replace("_", " ")
            yield Case(name, layout, noise, survey.spec(noise), spoil_waves in MISMODELLED_WAVES)
    for spoil_profile in RIGHTLY_MODELLED_PROFILES + MISMODELLED_PROFILES:
        for layout in ("Wenner", "dipole-dipole"):
            profile = Profile(random, layout, float(random.choice(NOISE_LEVELS)))
            spoil_profile(profile)
            name = "resistivity: " + spoil_profile.__name__.replace("_", " ")
            is_mismodelled = spoil_profile in MISMODELLED_PROFILES
            yield Case(name, layout, profile.noise, profile.spec(client), is_mismodelled)
