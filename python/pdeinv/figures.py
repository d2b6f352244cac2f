"""Pictures of a result, on Matplotlib."""
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, StrMethodFormatter
from numpy.typing import NDArray

from .result import Result

Array = NDArray[Any]
PANEL_INCHES = 4.2


@dataclass
class Panel:
    title: str
    values: Array
    unit: str
    norm: Normalize
    colours: str = "viridis"


def scale_of(arrays: list[Array], is_logarithmic: bool = False) -> Normalize:
    """A colour scale that omits half a percent at either end, so that outliers do not set it."""
    finite = [values[np.isfinite(values)] for values in arrays]
    ends = [np.quantile(values, [0.005, 0.995]) for values in finite if values.size] or [[1, 1]]
    low, high = float(np.min(ends)), float(np.max(ends))
    if high - low <= 1e-6 * abs(high):
        room = abs(high) / 100 or 1
        low, high = low - room, high + room
    return LogNorm(low, high) if is_logarithmic and low > 0 else Normalize(low, high)


def panels_of(result: Result, name: str) -> list[Panel]:
    unit = result.units.get(name, "")
    has_decades = name in ("resistivity", "quality") or name.startswith("ratio_")

    def find(role: str) -> Optional[Array]:
        values = result.by_name(role).get(name)
        if values is None or name != "vs":
            return values
        return np.where(result.parameters[name] == 0, np.nan, values)  # Water has no vs.

    roles = ["initial", "model", "reference"] if result.task == "invert" else ["model"]
    models = {role: values for role in roles if (values := find(role)) is not None}
    norm = scale_of(list(models.values()), has_decades)
    panels = [
        Panel(name if role == "model" else f"{name}, {role}", values, unit, norm)
        for role, values in models.items()
    ]
    if (image := find("image")) is not None:
        reach = scale_of([np.abs(image)]).vmax
        panels.append(Panel(f"{name}, image", image, unit, Normalize(-reach, reach), "RdBu_r"))
    if (std := find("std")) is not None and (prior := find("prior_std")) is not None:
        std = np.where(prior > 0, std, np.nan)
        panels += [
            Panel("standard deviation", std, unit, scale_of([std], has_decades), "magma"),
            Panel("share of the prior's", 100 * std / prior, "%", Normalize(0, 100), "magma"),
        ]
    return panels


def edges(centres: Array) -> Array:
    step = centres[1] - centres[0] if len(centres) > 1 else 1
    return np.append(centres - step / 2, centres[-1] + step / 2)


class Section:
    """The upright plane that is drawn. In 3D it is the one that has changed most."""

    def __init__(self, result: Result) -> None:
        self.result = result
        (self.down, self.z), (_, self.x), *across = result.coordinates.items()
        self.cut, self.where = 0, ""
        if across:
            change = result.arrays.get("image", result.model - result.arrays.get("initial", 0))
            by_plane = np.sum(change**2, axis=(0, 1))
            is_telling = ("image" in result.arrays or "initial" in result.arrays) and by_plane.any()
            self.cut = int(np.argmax(by_plane)) if is_telling else len(by_plane) // 2
            self.where = f", y = {across[0][1][self.cut]:g} m"

    @property
    def aspect(self) -> float:
        return float(np.ptp(edges(self.z)) / np.ptp(edges(self.x)))

    def plane(self, values: Array) -> Array:
        return values[..., self.cut] if self.where else values

    def draw(self, axes: Any, panel: Panel) -> Any:
        values = self.plane(panel.values)
        x, z = np.meshgrid(edges(self.x), edges(self.z))
        ground = self.result.arrays.get("ground")
        hangs = self.down == "depth" and ground is not None
        if ground is not None and hangs:
            z = -z - np.interp(x, self.x, self.plane(ground))
        elif ground is not None and not self.where:
            values = np.where(self.z[:, None] < ground - 1e-9, np.nan, values)
        mesh = axes.pcolormesh(x, z, values, norm=panel.norm, cmap=panel.colours, rasterized=True)
        for key, marker in (("receivers", "v"), ("sources", "*"), ("electrodes", "v")):
            if (places := self.result.arrays.get(key)) is not None:
                heights = -places[:, 0] if hangs else places[:, 0]
                style = {"color": "white", "markeredgecolor": "black", "markeredgewidth": 0.3}
                axes.plot(places[:, 1], heights, marker, markersize=4, **style)
        axes.set(
            title=panel.title + self.where,
            xlabel="x (m)",
            ylabel="elevation (m)" if hangs else f"{self.down} (m)",
            xlim=(x.min(), x.max()),
            ylim=(z.min(), z.max()) if hangs else (z.max(), z.min()),
            aspect="equal" if 0.15 < self.aspect < 3 else "auto",
        )
        return mesh


def add_colour_bar(axes: Any, mesh: Any, panel: Panel, width: float) -> None:
    bar = axes.figure.colorbar(mesh, cax=axes.inset_axes([1.02, 0, width, 1]), label=panel.unit)
    if isinstance(panel.norm, LogNorm) and panel.norm.vmax < 1000 * panel.norm.vmin:
        is_narrow = panel.norm.vmax < 10 * panel.norm.vmin
        bar.locator = MaxNLocator(5) if is_narrow else LogLocator(subs=(1, 2, 5))
        bar.formatter = StrMethodFormatter("{x:g}")
        bar.minorticks_off()


def draw_profile(result: Result, name: str, axes: Any) -> None:
    ((along, x),) = result.coordinates.items()
    roles = ["initial", "model", "reference"] if result.task == "invert" else ["image", "model"]
    for role in roles:
        if (values := result.by_name(role).get(name)) is not None:
            axes.plot(x, values, label=role)
    if (std := result.by_name("std").get(name)) is not None:
        model = result.parameters[name]
        axes.fill_between(x, model - 1.96 * std, model + 1.96 * std, alpha=0.25, label="95%")
    axes.set(title=name, xlabel="x (m)" if along == "x" else along)
    axes.set(ylabel=result.units.get(name, ""))
    axes.legend()


def draw_convergence(result: Result, axes: Any) -> None:
    """Stages have different objectives, so each has a curve of its own."""
    for stage in sorted({record["stage"] for record in result.history}):
        own = [record for record in result.history if record["stage"] == stage]
        axes.plot([r["iteration"] for r in own], [r["objective"] for r in own], color="C0")
    axes.set(xlabel="iteration", ylabel="objective")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if all(record["objective"] > 0 for record in result.history):
        axes.set_yscale("log")


def title_of(result: Result) -> str:
    what = {"migrate": "migration", "uncertainty": "uncertainty about one minimum"}.get(result.task)
    grade = f"verdict: {result.verdict['grade']}" if result.verdict else None
    return " · ".join(filter(None, [result.status["name"], what, grade]))


def draw(result: Result, names: list[str], figure: Figure) -> Figure:
    """A row of panels for each parameter; wide sections stand one above another."""
    has_curve = result.task != "uncertainty" and len(result.history) > 2
    if result.model.ndim == 1:
        rows: list[list[Panel]] = []
        heights, columns, width = [3.0] * len(names), 1, 2 * PANEL_INCHES
    else:
        section = Section(result)
        rows = [panels_of(result, name) for name in names if name != "water"]
        if section.aspect < 0.65 and len(rows) == 1:
            rows = [[panel] for panel in rows[0]]
        columns = max(map(len, rows), default=1)
        width = PANEL_INCHES * max(columns, 2)
        inches = 0.72 * width / columns * float(np.clip(section.aspect, 0.15, 1.3)) + 0.9
        heights = [inches] * len(rows)
    heights += [2.0] * has_curve
    figure.set_size_inches(width, sum(heights) + 0.4)
    figure.set_layout_engine("constrained")
    figure.suptitle(title_of(result), parse_math=False)
    places = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    for i, name in enumerate(names if result.model.ndim == 1 else []):
        draw_profile(result, name, figure.add_subplot(places[i, 0]))
    for i, row in enumerate(rows):
        for j, panel in enumerate(row):
            axes = figure.add_subplot(places[i, j])
            add_colour_bar(axes, section.draw(axes, panel), panel, 0.016 * columns)
    if has_curve:
        draw_convergence(result, figure.add_subplot(places[-1, :]))
    return figure
