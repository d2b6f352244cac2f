"""The API's messages, and their translation from and to dicts and NumPy arrays."""
import difflib
import hashlib
import os
import reprlib
from dataclasses import dataclass
from importlib import resources
from typing import Any, Iterable, Mapping

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from numpy.typing import NDArray

from .errors import InputError, refuse

Message = Any
Spec = Mapping[str, Any]
Record = dict[str, Any]
Uploads = dict[str, memoryview]

MAX_INLINE_VALUES = 256
MAX_TRANSIENT_VALUES = 1 << 20  # A message has room for a few arrays of this size.
POSITION_TABLES = ("survey.sources", "survey.receivers", "survey.electrodes", "survey.topography")


@dataclass
class Transient:
    """An array that is used once. It is sent inside its message, and not stored on the server."""

    values: NDArray[Any]


def _load_pool() -> Any:
    pool = descriptor_pool.DescriptorPool()
    schema = resources.files(__package__).joinpath("api.binpb").read_bytes()
    for file in descriptor_pb2.FileDescriptorSet.FromString(schema).file:
        pool.AddSerializedFile(file.SerializeToString())
    return pool


POOL = _load_pool()
SERVICE = POOL.FindServiceByName("pdeinv.v1.InversionService")
JOB_SPEC = POOL.FindMessageTypeByName("pdeinv.v1.JobSpec")

# Protobuf 4.22 replaced the factory by a function.
message_class: Any = getattr(message_factory, "GetMessageClass", None)
message_class = message_class or message_factory.MessageFactory(POOL).GetPrototype


def _is_repeated(field: Any) -> bool:
    if hasattr(field, "is_repeated"):
        return bool(field.is_repeated)
    return bool(field.label == field.LABEL_REPEATED)


def _map_value(field: Any) -> Any:
    """The field of a map's values, or None if this is no map."""
    entry = field.message_type
    return entry.fields_by_name["value"] if entry and entry.GetOptions().map_entry else None


def _choices(field: Any) -> dict[str, int]:
    """An enum's values as job files spell them."""
    values = field.enum_type.values
    prefix = len(values[0].name) - len("UNSPECIFIED")
    return {value.name[prefix:].lower(): value.number for value in values}


def _fill_array(array: Message, values: Any, path: str, uploads: Uploads) -> None:
    most_inline = MAX_INLINE_VALUES
    if isinstance(values, Transient):
        values, most_inline = values.values, MAX_TRANSIENT_VALUES
    if hasattr(values, "tocoo"):  # A SciPy sparse matrix.
        entries = values.tocoo()
        array.sparse_shape[:] = entries.shape
        values = np.column_stack([entries.row, entries.col, entries.data])
    if isinstance(values, np.ma.MaskedArray):
        values = (values * 1.0).filled(np.nan)
    try:
        array.is_complex = bool(np.iscomplexobj(np.asarray(values)))
        content = np.asarray(values, dtype="<c16" if array.is_complex else "<f8")
    except (TypeError, ValueError) as error:
        hint = "; pdeinv.read reads a file" if isinstance(values, (str, os.PathLike)) else ""
        raise refuse(f"{path}: is not an array of numbers ({error}){hint}") from None
    if content.ndim == 0 and not array.is_complex:
        array.value = float(content)
        return
    array.shape[:] = content.shape
    if path.endswith(POSITION_TABLES) and content.ndim == 2:
        axes = "x" if content.shape[1] == 1 else "zxy"[: content.shape[1]]
        array.columns[:] = list(array.columns or axes)
    numbers = np.ascontiguousarray(content).reshape(-1).view("<f8")
    if numbers.size <= most_inline:
        array.values.extend(numbers.tolist())
        return
    raw = numbers.data.cast("B")
    array.sha256 = hashlib.sha256(raw).hexdigest()
    uploads[array.sha256] = raw


def _scalar(field: Any, value: Any, path: str) -> Any:
    if field.enum_type is None:
        value = value.item() if isinstance(value, np.generic) else value
        is_count = field.cpp_type in (field.CPPTYPE_INT32, field.CPPTYPE_INT64)
        return int(value) if is_count and isinstance(value, float) and value.is_integer() else value
    choices = _choices(field)
    if value not in choices:
        raise refuse(f"{path}: unknown value {value!r}; give one of {list(choices)[1:]}")
    return choices[value]


def fill(message: Message, content: Any, uploads: Uploads, path: str = "") -> None:
    """Sets a message from a dict. Large arrays go into `uploads`, by their hash."""
    message.SetInParent()
    if message.DESCRIPTOR.name == "Array":
        has_keys = isinstance(content, Mapping) and not hasattr(content, "tocoo")
        keys = dict(content) if has_keys else {"values": content}
        if hasattr(keys.get("values"), "array_keys"):  # What read() returns.
            keys = {**keys.pop("values").array_keys(), **keys}
        values = keys.pop("values", None)
        _fill_keys(message, keys, uploads, path)
        if values is not None:
            _fill_array(message, values, path, uploads)
    elif message.DESCRIPTOR.name == "HoldOut" and not isinstance(content, Mapping):
        _fill_keys(message, {"rows" if np.ndim(content) else "share": content}, uploads, path)
    else:
        _fill_keys(message, content, uploads, path)


def _fill_keys(message: Message, content: Mapping[str, Any], uploads: Uploads, path: str) -> None:
    fields = message.DESCRIPTOR.fields_by_name
    if not isinstance(content, Mapping):
        raise refuse(f"{path}: is a {type(content).__name__}; give a dict of its keys")
    for key, value in content.items():
        where = f"{path}.{key}".lstrip(".")
        if key not in fields:
            nearest = difflib.get_close_matches(key, list(fields), 1, 0)
            raise refuse(f"{where}: unknown key; the nearest is {nearest}")
        if value is None:
            continue
        try:
            _fill_field(message, fields[key], value, uploads, where)
        except InputError:
            raise
        except (AttributeError, TypeError, ValueError) as error:
            raise refuse(f"{where}: cannot be {reprlib.repr(value)} ({error})") from None


def _fill_field(message: Message, field: Any, value: Any, uploads: Uploads, path: str) -> None:
    target = getattr(message, field.name)
    if _map_value(field):
        for name, entry in value.items():
            fill(target[name], entry, uploads, f"{path}.{name}")
    elif field.message_type is not None and _is_repeated(field):
        for i, entry in enumerate(value):
            fill(target.add(), entry, uploads, f"{path}[{i}]")
    elif field.message_type is not None:
        fill(target, value, uploads, path)
    elif _is_repeated(field):
        entries = [value] if np.isscalar(value) else value
        target.extend([_scalar(field, entry, path) for entry in entries])
    else:
        setattr(message, field.name, _scalar(field, value, path))


def to_dict(message: Message) -> dict[str, Any]:
    """The reverse of `fill`. Optional fields that are not set, and empty maps, are left out."""

    def plain(field: Any, value: Any) -> Any:
        if field.enum_type is not None:
            names = {number: name for name, number in _choices(field).items() if number != 0}
            return names.get(value)
        return value if field.message_type is None else to_dict(value)

    result: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if entries := _map_value(field):
            if value:
                result[field.name] = {name: plain(entries, value[name]) for name in sorted(value)}
        elif _is_repeated(field):
            result[field.name] = [plain(field, entry) for entry in value]
        elif not (field.message_type or field.containing_oneof) or message.HasField(field.name):
            result[field.name] = plain(field, value)
    return result


def to_keys(message: Message, uploaded: Mapping[str, NDArray[Any]]) -> Record:
    """Only the keys that are set, as in a job file, and each array with its "values"."""

    def plain(field: Any, value: Any) -> Any:
        if field.enum_type is not None:
            return next(name for name, number in _choices(field).items() if number == value)
        return value if field.message_type is None else to_keys(value, uploaded)

    keys: Record = {}
    for field, value in message.ListFields():
        if entries := _map_value(field):
            keys[field.name] = {name: plain(entries, value[name]) for name in sorted(value)}
        elif _is_repeated(field):
            keys[field.name] = [plain(field, entry) for entry in value]
        else:
            keys[field.name] = plain(field, value)
    if message.DESCRIPTOR.name == "Array" and (message.values or message.sha256):
        numbers = (
            uploaded[keys.pop("sha256")].copy() if message.sha256 else np.array(keys["values"])
        )
        kind = "<c16" if keys.pop("is_complex", False) else "<f8"
        keys["values"] = numbers.view(kind).reshape(keys.pop("shape", -1))
    return keys


def join_chunks(parts: Iterable[Message]) -> dict[str, NDArray[Any]]:
    """The arrays among the parts of a streamed response."""
    pieces: dict[str, list[Message]] = {}
    for part in parts:
        if part.HasField("chunk"):
            pieces.setdefault(part.chunk.name, []).append(part.chunk)
    return {
        name: np.frombuffer(
            bytearray().join(chunk.data for chunk in chunks),
            "<c16" if chunks[0].is_complex else "<f8",
        ).reshape(tuple(chunks[0].shape))
        for name, chunks in pieces.items()
    }
