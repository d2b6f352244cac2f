"""Changed copies of a job. The job itself is left as it is."""
import os
from typing import Any, Mapping, Optional, Union

import numpy as np

from .errors import refuse
from .files import FileName, load_job
from .result import Result
from .schema import Record, Spec

SpecOrFile = Union[Spec, FileName]


def as_spec(spec: SpecOrFile, for_simulation: bool = False) -> Spec:
    if isinstance(spec, (str, os.PathLike)):
        return load_job(spec, for_simulation=for_simulation)
    if not isinstance(spec, Mapping):
        raise refuse(f"a job is a dict or the name of a job file, and not a {type(spec).__name__}")
    return spec


def with_keys(keys: Spec, **changes: Any) -> Record:
    """A copy of `keys` with the changes. A change of None leaves its key as it is."""
    return {**keys, **{key: value for key, value in changes.items() if value is not None}}


def with_point(spec: Spec, resolved: Spec, arrays: Mapping[str, Any]) -> Record:
    """A copy of `spec` with `arrays`, by parameter name, as the parameters' `at`.

    An array goes under `model.parameters` if the resolved job names its parameter there, and
    otherwise into `model.at`.
    """
    model: Record = {**(spec.get("model") or {}), "at": None}
    given: Spec = model.get("parameters") or {}
    parameters = {name: {**keys, "at": None} for name, keys in given.items()}
    for name, array in arrays.items():
        is_named = name in resolved["model"].get("parameters", {})
        (parameters.setdefault(name, {}) if is_named else model)["at"] = array
    return {**spec, "model": {**model, "parameters": parameters}}


def at_result(spec: Spec, result: Optional[Result]) -> Spec:
    if result is None:
        return spec
    if not isinstance(result, Result) or result.task != "invert":
        raise refuse("result: give what pdeinv.invert returned; an array belongs in model.at")
    arrays = {}
    for name in result.inverted:
        values = result.parameters[name]
        array: Record = {"values": values, "unit": result.units.get(name)}
        if np.all(values == values.flat[0]):
            array["values"] = values.flat[0]
        elif values.ndim > 1:
            array["grid"] = result.spec.get("grid")
        arrays[name] = array
    return with_point(spec, result.spec, arrays)
