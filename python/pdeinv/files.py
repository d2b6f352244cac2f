"""Job files and data files, as the command line's own readers understand them."""
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import programs, schema
from .errors import notify, refuse
from .schema import Record

FileName = Union[str, "os.PathLike[str]"]

MAX_OVERRIDE_LETTERS = 30_000  # Linux allows an argument 128 KiB.


@dataclass
class Contents:
    """What a file holds. NumPy sees its `values`, and a job accepts it in place of an array.

    A model is [z, x] or [z, x, y], and has a `grid` if the file gives one. Shot records are
    [source, receiver, sample], spectra are [frequency, source, receiver], and both have NaN where
    nothing was recorded. Readings and positions are tables with named `columns`.

    For measurements, `survey` has the job's keys of that name: the data, stations and sampling.
    `physics` has what a file of readings says of water and known regions.
    """

    values: NDArray[Any]
    columns: list[str]
    grid: Optional[Record]
    survey: Record
    physics: Record
    unit: str = ""

    def array_keys(self) -> Record:
        """The keys of the job's array that these contents stand for."""
        return {
            "values": self.values,
            "columns": self.columns,
            "grid": self.grid,
            "unit": self.unit,
        }

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __array__(self, dtype: DTypeLike = None, copy: Optional[bool] = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)


def as_yaml(value: Any) -> str:
    def plain(other: Any) -> Any:
        return os.fspath(other) if isinstance(other, os.PathLike) else np.asarray(other).tolist()

    return json.dumps(value, default=plain, ensure_ascii=False)


def export(files: Sequence[FileName], keys: Mapping[str, Any], *flags: str) -> Record:
    overrides = [f"--set={key}={as_yaml(value)}" for key, value in keys.items()]
    for key, override in zip(keys, overrides):
        if len(override) > MAX_OVERRIDE_LETTERS:
            raise refuse(f"{key}: is too long to override; put the array in the loaded job instead")
    with tempfile.TemporaryDirectory(prefix="pdeinv-") as name:
        # A name may begin with a dash.
        paths = [os.path.expanduser(file) for file in files]
        paths = [f"./{path}" if path.startswith("-") else path for path in paths]
        programs.run(["export", *paths, "--out", name, *overrides, *flags])
        spec = schema.message_class(schema.JOB_SPEC).FromString(
            Path(name, "spec.binpb").read_bytes()
        )
        uploads = {file.stem: np.load(file) for file in Path(name).glob("*.npy")}
    return schema.to_keys(spec, uploads)


def load_job(
    path: FileName, overrides: Optional[Mapping[str, Any]] = None, *, for_simulation: bool = False
) -> Record:
    """Reads a job file into a dict, with the "values" of every file that it names.

    `overrides` work like --set, as in {"method.lambda": 0.1}. With `for_simulation`, the job's file
    of data is not read if the job gives its geometry.
    """
    return export([path], overrides or {}, "--job", *["--simulation"] * for_simulation)


def read(path: FileName, *more: FileName, frequencies: ArrayLike = (), **keys: Any) -> Contents:
    """Reads any file that a job can name. Shot records may be several files, a pattern or a folder.
    Given `frequencies` in hertz, they are transformed to spectra.

    `keys` are those that a job gives beside a file, as in `read("vp.bin", shape=[174, 500])` or
    `read("shots.sgy", read={"elevation_is_depth": True})`.
    """
    if not isinstance(path, (str, os.PathLike)):
        raise refuse(f"a file's name is no {type(path).__name__}; give several as read(*names)")
    if Path(path).suffix.lower() in (".yaml", ".yml", ".json"):
        raise refuse(f"{os.fspath(path)} is a job; pdeinv.load_job reads those")
    hertz = [f"--frequencies={one}" for one in np.ravel(frequencies).astype(float)]
    spec = export([path, *more], keys, *hertz)
    survey = spec.get("survey", {})
    for remark in survey.pop("remarks", []):
        notify(remark)
    array = survey.get("data") or spec["model"]["initial"]
    array.pop("read", None)
    return Contents(
        array["values"],
        array.get("columns", []),
        array.get("grid"),
        survey,
        spec.get("physics", {}),
        array.get("unit", ""),
    )
