"""The result of a job."""
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Optional

import numpy as np
from numpy.typing import NDArray

from .errors import refuse
from .schema import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False)
class Result:
    """A job's latest model, with its status and history.

    `model` is the first parameter, in the unit of its `initial`. `history` has a record for each
    iterate, `spec` is the job with every default filled in, and `arrays` holds the other arrays
    that were fetched.
    """

    model: NDArray[Any]
    status: Record
    history: list[Record]
    spec: Record
    arrays: dict[str, NDArray[Any]]
    units: dict[str, str] = field(default_factory=dict)  # Of each parameter.

    def by_name(self, role: str) -> dict[str, NDArray[Any]]:
        """The "model", "initial", "image", "std" or the like of each parameter that has one."""
        arrays = {"model": self.model, **self.arrays}
        first, *later = self.status["parameters"]
        keys = {first: role, **{name: f"{role}_{name}" for name in later}}
        return {name: arrays[key] for name, key in keys.items() if key in arrays}

    @property
    def parameters(self) -> dict[str, NDArray[Any]]:
        """The latest values of every parameter by name, each in the unit of its `initial`."""
        return self.by_name("model")

    @property
    def inverted(self) -> list[str]:
        """The names of the parameters that the job does not hold."""
        keys = self.spec["model"].get("parameters", {})
        return [name for name in self.parameters if not keys.get(name, {}).get("hold")]

    @property
    def coordinates(self) -> dict[str, NDArray[Any]]:
        """The positions of the cells along each axis, in metres. For resistivity the first is the
        "depth" below the ground. A model without a grid has only the number of each "cell"."""
        grid = self.spec.get("grid")
        if grid is None:
            return {"cell": np.arange(self.model.size)}
        down = "depth" if "resistivity" in self.spec["physics"] else "z"
        names = ["x"] if self.model.ndim == 1 else [down, "x", "y"]
        # With one cell fewer than nodes, the cells lie between the nodes.
        return {
            name: origin + spacing * (np.arange(cells) + (nodes - cells) / 2)
            for name, cells, nodes, spacing, origin in zip(
                names, self.model.shape, grid["shape"], grid["spacing"], grid["origin"]
            )
        }

    @property
    def verdict(self) -> Optional[Record]:
        """The verdict's "grade", "unexplained" share and "reasons"; None if the job has none."""
        verdict: Optional[Record] = self.status.get("verdict")
        return verdict

    @property
    def warnings(self) -> list[str]:
        return list(self.status["warnings"])

    @property
    def task(self) -> str:
        return self.spec.get("task") or "invert"

    @property
    def image(self) -> NDArray[Any]:
        """A migration's image: the change of the first parameter, in its unit."""
        return self._of_study("image", "migrate")

    @property
    def std(self) -> NDArray[Any]:
        """The posterior standard deviation of the first parameter, in its unit."""
        return self._of_study("std", "uncertainty")

    def _of_study(self, name: str, task: str) -> NDArray[Any]:
        if name not in self.arrays:
            why = "it has taken no step" if self.task == task else f"pdeinv.{task} gives one"
            raise AttributeError(f"this result has no {name}; {why}")
        return self.arrays[name]

    def plot(self, parameter: Optional[str] = None) -> "Figure":
        """A Matplotlib figure of every inverted parameter, or of one, and of the convergence."""
        if parameter is not None and parameter not in self.parameters:
            raise refuse(
                f"there is no parameter {parameter!r}; give one of {list(self.parameters)}"
            )
        from matplotlib import pyplot

        from .figures import draw

        return draw(self, [parameter] if parameter else self.inverted, pyplot.figure())

    def __repr__(self) -> str:
        shape = " × ".join(map(str, self.model.shape))
        grade = f", verdict {self.verdict['grade']}" if self.verdict else ""
        names = ", ".join(self.parameters)
        return f"<Result of {self.task}: {names} on {shape}, {self.status['state']}{grade}>"

    def _repr_html_(self) -> str:
        from .notebook import result_html

        return result_html(self)
