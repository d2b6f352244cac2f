"""Jobs, simulations and evaluations."""
import os
import uuid
from dataclasses import dataclass
from typing import Any, Iterator, Mapping, Optional, Sequence

import grpc
from numpy.typing import ArrayLike, NDArray

from . import schema
from .connection import Connection, Error, File, make_request

Spec = Mapping[str, Any]
Record = dict[str, Any]


@dataclass
class Result:
    """A job's latest model. `model` is its first parameter, in the unit of its `initial`."""

    model: NDArray[Any]
    status: Record
    history: list[Record]
    spec: Record
    arrays: dict[str, NDArray[Any]]

    @property
    def parameters(self) -> dict[str, NDArray[Any]]:
        """The latest values of every parameter by name, each in the unit of its `initial`."""
        first, *later = self.status["parameters"]
        return {first: self.model, **{name: self.arrays[f"model_{name}"] for name in later}}

    @property
    def verdict(self) -> Optional[Record]:
        """Its "grade", the share "unexplained", and "reasons"; None until the job is judged."""
        verdict: Optional[Record] = self.status.get("verdict")
        return verdict


@dataclass
class Evaluation:
    """Derivatives are for the model in the physics' own unit: s²/km² for Helmholtz. Where several
    parameters are inverted, they have one more axis in front, with a block for each."""

    objective: float
    gradient: NDArray[Any]
    hessian_product: Optional[NDArray[Any]]
    summary: Record


class Job:
    def __init__(self, connection: Connection, job_id: str) -> None:
        self._connection = connection
        self.id = job_id

    def status(self) -> Record:
        return schema.to_dict(self._connection.call("GetJob", {"id": self.id}).job)

    def watch(self, first_index: int = 0) -> Iterator[Record]:
        """Yields each iteration record once, across server restarts, until the job ends."""
        while True:
            request = make_request("WatchJob", {"id": self.id, "first_index": first_index}, {})
            events = self._connection.invoke("WatchJob", request, streams=True)
            try:
                for event in events:
                    self._connection.answered()
                    if event.HasField("record"):
                        first_index = event.record.index + 1
                        yield schema.to_dict(event.record)
                return
            except grpc.RpcError as error:
                self._connection.wait_out(error)
            finally:
                events.cancel()

    def wait(self) -> Record:
        """The final status. Raises Error unless the job succeeded."""
        list(self.watch(2**31 - 1))
        status = self.status()
        if status["state"] != "succeeded":
            raise Error(status["state"], f"job {self.id} {status['state']} {status['message']}")
        return status

    def fetch(self, arrays: Sequence[str] = ()) -> Result:
        """The latest model, at once. `arrays` may name "predicted", "observed" and others."""
        parts = self._connection.call("GetResult", {"id": self.id, "arrays": arrays}, streams=True)
        named = schema.join_chunks(parts)
        history = [schema.to_dict(part.record) for part in parts if part.HasField("record")]
        return Result(
            named.pop("model"),
            schema.to_dict(parts[0].job),
            history,
            schema.to_dict(parts[1].spec),
            named,
        )

    def result(self, arrays: Sequence[str] = ()) -> Result:
        """Waits for the job to succeed, and fetches it."""
        self.wait()
        return self.fetch(arrays)

    def cancel(self) -> Record:
        return schema.to_dict(self._connection.call("CancelJob", {"id": self.id}).job)

    def resume(self, more_iterations: Optional[int] = None, method: Optional[Spec] = None) -> "Job":
        """Continues this job, which must have ended, as a new one."""
        request = {
            "id": self.id,
            "more_iterations": more_iterations,
            "method": method,
            "request_id": uuid.uuid4().hex,
        }
        return Job(self._connection, self._connection.call("ResumeJob", request).job.id)

    def delete(self) -> None:
        self._connection.call("DeleteJob", {"id": self.id})


class Client:
    """Address and token default to PDEINV_SERVER and PDEINV_TOKEN. `ca`, `cert` and `key` are PEM
    files, and imply TLS. A server that has answered once is waited for `reconnect` seconds.
    Sending a token to another machine without TLS draws a warning, unless `insecure` is set."""

    def __init__(
        self,
        address: Optional[str] = None,
        *,
        token: Optional[str] = None,
        tls: bool = False,
        ca: File = None,
        cert: File = None,
        key: File = None,
        reconnect: float = 300,
        insecure: bool = False,
    ) -> None:
        self._connection = Connection(
            address or os.environ.get("PDEINV_SERVER") or "127.0.0.1:50051",
            token or os.environ.get("PDEINV_TOKEN"),
            tls,
            (ca, key, cert),
            reconnect,
            insecure,
        )

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.channel.close()

    def submit(self, spec: Spec, request_id: Optional[str] = None) -> Job:
        request = {"spec": spec, "request_id": request_id or uuid.uuid4().hex}
        return self.job(self._connection.call("SubmitJob", request).job.id)

    def job(self, job_id: str) -> Job:
        return Job(self._connection, job_id)

    def jobs(self) -> Iterator[Record]:
        """The status of each of the caller's jobs, newest first."""
        token = ""
        while True:
            page = self._connection.call("ListJobs", {"page_token": token})
            yield from map(schema.to_dict, page.jobs)
            token = page.next_page_token
            if not token:
                return

    def simulate(self, spec: Spec) -> NDArray[Any]:
        """The data of `model.initial`: in the shape that `survey.data` would have."""
        parts = self._connection.call("Simulate", {"spec": spec}, streams=True)
        return schema.join_chunks(parts)["data"]

    def scan(self, spec: Spec, *axes: Spec) -> NDArray[Any]:
        """The objective around `model.initial`. Each axis has "steps", and maybe a "direction"."""
        parts = self._connection.call("Scan", {"spec": spec, "axes": axes}, streams=True)
        return schema.join_chunks(parts)["objective"]

    def check(self, spec: Spec) -> Record:
        """Warnings, the memory estimate, and the outcome of Taylor and dot-product tests."""
        return schema.to_dict(self._connection.call("Check", {"spec": spec}))

    def evaluate(
        self,
        spec: Spec,
        direction: Optional[ArrayLike] = None,
        hessian: Optional[str] = None,
        lambda_scales: Sequence[float] = (),
    ) -> Evaluation:
        """Objective and gradient at `model.initial`, and a Hessian's product with `direction`.

        To see one penalty objective at several models, pass on the first summary's `lambda_scales`.
        """
        request = {
            "spec": spec,
            "direction": direction,
            "hessian": hessian,
            "lambda_scales": lambda_scales,
        }
        parts = self._connection.call("Evaluate", request, streams=True)
        arrays = schema.join_chunks(parts)
        return Evaluation(
            parts[0].summary.figures.objective,
            arrays["gradient"],
            arrays.get("hessian_product"),
            schema.to_dict(parts[0].summary),
        )
