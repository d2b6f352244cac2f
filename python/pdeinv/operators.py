"""Linearized modelling for SciPy."""
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from . import schema
from .connection import Connection
from .errors import InputError, notify, refuse
from .schema import Record, Spec

Array = NDArray[Any]


def shaped(values: ArrayLike, like: Array, name: str) -> Array:
    """The values, flat or not, in the shape of `like`."""
    array = np.asarray(values)
    if np.iscomplexobj(array) and not np.iscomplexobj(like):
        raise refuse(f"{name}: is complex; give real numbers")
    if array.shape not in (like.shape, (like.size,)):
        raise refuse(f"{name}: has shape {array.shape}; give {like.shape}, or {like.size} in a row")
    return array.reshape(like.shape)


def first_call(connection: Connection, spec: Spec, weighted: bool) -> tuple[Any, Record]:
    """Makes the first Linearize call, and returns its parts and the resolved job.

    Unweighted modelling ignores the data, so it cannot derive a grid or a model from them. If it
    refuses a job that has data, a weighted call derives those first.
    """
    try:
        return connection.resolve("Linearize", {"spec": spec, "weighted": weighted})
    except InputError:
        if weighted or (spec.get("survey") or {}).get("data") is None:
            raise
    derived = connection.resolve("Linearize", {"spec": spec, "weighted": True})[1]
    return connection.resolve("Linearize", {"spec": derived})


class Jacobian(LinearOperator):  # type: ignore[misc]
    """The derivative of the data with respect to the model, as a SciPy LinearOperator.

    The server holds the factorizations between products. Each parameter is in the unit of its
    `initial`.

    A model is real, so the operator is too: in its vectors a complex datum is two numbers, real
    then imaginary. scatter() and image() take and give arrays in their own shapes instead.

    `model` is the point of linearization, with an axis in front if there are several `parameters`.
    `data` are the predicted data or, if weighted, the measured minus the predicted. `summary` has
    the cost of the latest product.
    """

    def __init__(self, connection: Connection, spec: Spec, weighted: bool) -> None:
        self._connection = connection
        parts, resolved = first_call(connection, spec, weighted)
        self._request = {"spec": resolved, "weighted": weighted}
        self.summary: Record = schema.to_dict(parts[0].summary)
        arrays = schema.join_chunks(parts)
        self.model: Array = arrays["model"]
        self.data: Array = arrays["data"]
        self.parameters: list[str] = self.summary["inverted_parameters"]
        for warning in self.summary["warnings"]:
            notify(warning)
        super().__init__(np.float64, (self.vector(self.data).size, self.model.size))

    def scatter(self, change: ArrayLike) -> Array:
        """The change of the data for a change of the model, to first order."""
        direction = shaped(change, self.model, "the change of the model")
        return self._call(direction=schema.Transient(direction))["forward"]

    def image(self, data: ArrayLike) -> Array:
        """The adjoint of scatter(). NaN counts as zero."""
        return self._call(data=schema.Transient(shaped(data, self.data, "data")))["adjoint"]

    def vector(self, data: ArrayLike) -> Array:
        """Data as one of the operator's own vectors, with zeros for NaN."""
        array = shaped(data, self.data, "data").astype(self.data.dtype, order="C")
        array[np.isnan(array)] = 0
        return array.reshape(-1).view(np.float64)

    def _matvec(self, x: Array) -> Array:
        return self.vector(self.scatter(x.reshape(-1)))

    def _rmatvec(self, y: Array) -> Array:
        if np.iscomplexobj(y):
            raise refuse("data: are complex; give them to image(), or pass them through vector()")
        numbers = np.ascontiguousarray(y, np.float64).reshape(-1)
        return self.image(numbers.view(self.data.dtype)).reshape(-1)

    def _call(self, **arrays: schema.Transient) -> dict[str, Array]:
        parts = self._connection.call("Linearize", {**self._request, **arrays}, streams=True)
        self.summary = schema.to_dict(parts[0].summary)
        return schema.join_chunks(parts)
