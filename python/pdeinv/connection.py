"""Calls to a server, by method name."""
import ipaddress
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any, Callable, Mapping, Optional, TypeVar, Union

import grpc
import numpy as np

from . import schema
from .background import responses
from .errors import Error, InputError
from .programs import PrivateServer

File = Union[str, Path, None]
T = TypeVar("T")

CHUNK_BYTES = 1 << 20
OUTAGES = ("UNAVAILABLE", "CANCELLED", "UNKNOWN")


def is_local_address(address: str) -> bool:
    """Whether only this machine can be reached at an address."""
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or address.startswith(("unix:", "unix-abstract:"))


def channel_options(address: str) -> list[tuple[str, int]]:
    """The same options as the command line's. Pings detect a server that vanishes during a call."""
    return [
        ("grpc.max_receive_message_length", 64 << 20),
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.min_reconnect_backoff_ms", 5000),  # Really the time to connect.
        ("grpc.keepalive_time_ms", 60_000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.enable_http_proxy", int(not is_local_address(address))),
        ("grpc.use_local_subchannel_pool", 1),
    ]


class Connection:
    def __init__(
        self,
        address: str,
        token: Optional[str],
        tls: bool,
        files: tuple[File, File, File],
        reconnect: float,
        insecure: bool = False,
    ) -> None:
        """`files` are the CA's certificate, and the client's key and certificate."""
        options = channel_options(address)
        if tls or any(files):
            pems = [Path(file).read_bytes() if file else None for file in files]
            self.channel = grpc.secure_channel(
                address, grpc.ssl_channel_credentials(*pems), options
            )
        else:
            if token and not insecure and not is_local_address(address):
                warnings.warn(
                    f"the token will cross the network to {address} in the clear; "
                    "pass tls=True or ca=FILE, or else insecure=True",
                    stacklevel=3,
                )
            self.channel = grpc.insecure_channel(address, options)
        self._address = address
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self._reconnect = reconnect
        self._has_answered = False
        self._outage_start: Optional[float] = None
        # It is kept here, so that it lasts while any job or operator can still call it.
        self.private_server: Optional[PrivateServer] = None

    def close(self) -> None:
        self.channel.close()
        if self.private_server:
            self.private_server.stop()

    def invoke(self, method: str, request: Any, streams: bool = False) -> Any:
        """One attempt. `request` is a message, or an iterator of them. A stream's responses
        come from a generator, and closing that cancels the call."""
        kind = "stream" if hasattr(request, "__next__") else "unary"
        response = schema.message_class(schema.SERVICE.methods_by_name[method].output_type)
        call = getattr(self.channel, f"{kind}_{'stream' if streams else 'unary'}")(
            f"/{schema.SERVICE.full_name}/{method}",
            request_serializer=lambda message: message.SerializeToString(),
            response_deserializer=response.FromString,
        )
        start = partial(call if streams else call.future, request, metadata=self._metadata)
        parts = responses(start, streams)
        return parts if streams else list(parts)[0]

    def call(self, method: str, content: Mapping[str, Any], streams: bool = False) -> Any:
        """The response, or a list of its parts. Uploads what the server lacks."""
        uploads: schema.Uploads = {}
        return self._send(method, make_request(method, content, uploads), uploads, streams)

    def resolve(self, method: str, content: Mapping[str, Any]) -> tuple[Any, schema.Record]:
        """The parts of a call that computes, and a copy of its job with all that was derived."""
        uploads: schema.Uploads = {}
        parts = self._send(method, make_request(method, content, uploads), uploads, True)
        arrays = {digest: np.frombuffer(raw, "<f8") for digest, raw in uploads.items()}
        return parts, schema.to_keys(parts[0].summary.spec, arrays)

    def answered(self) -> None:
        self._has_answered = True
        self._outage_start = None

    def wait_out(self, error: Any) -> None:
        """Returns if the failed call should be tried again, and otherwise raises Error."""
        code = error.code().name
        if code not in OUTAGES:
            kind = InputError if code == "INVALID_ARGUMENT" else Error
            raise kind(code, error.details()) from None
        self._outage_start = self._outage_start or time.monotonic()
        if not self._has_answered or time.monotonic() - self._outage_start >= self._reconnect:
            self._outage_start = None
            raise Error(code, f"cannot reach {self._address}: {error.details()}") from None
        time.sleep(0.1)

    def _send(self, method: str, request: Any, uploads: schema.Uploads, streams: bool) -> Any:
        def attempt() -> Any:
            self._upload_missing(uploads)
            response = self.invoke(method, request, streams)
            return list(response) if streams else response

        # An array can be deleted or found damaged between its upload and its use.
        for _ in uploads:
            try:
                return self._persist(attempt)
            except Error as error:
                if error.code not in ("FAILED_PRECONDITION", "DATA_LOSS"):
                    raise
        return self._persist(attempt)

    def _persist(self, attempt: Callable[[], T]) -> T:
        while True:
            try:
                result = attempt()
                self.answered()
                return result
            except grpc.RpcError as error:
                self.wait_out(error)

    def _upload_missing(self, uploads: schema.Uploads) -> None:
        if not uploads:
            return
        query = make_request("FindMissingArrays", {"sha256": list(uploads)}, {})
        for digest in self.invoke("FindMissingArrays", query).sha256:
            raw = uploads[digest]
            pieces = (
                {"data": bytes(raw[at : at + CHUNK_BYTES]), "total_size": len(raw)}
                for at in range(0, len(raw), CHUNK_BYTES)
            )
            self.invoke("UploadArray", (make_request("UploadArray", p, {}) for p in pieces))


def make_request(method: str, content: Mapping[str, Any], uploads: schema.Uploads) -> Any:
    request = schema.message_class(schema.SERVICE.methods_by_name[method].input_type)()
    schema.fill(request, content, uploads)
    return request
