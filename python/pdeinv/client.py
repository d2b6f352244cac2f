"""The client of a server."""
import os
import uuid
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Iterator, Optional, Sequence

from numpy.typing import ArrayLike, NDArray

from . import schema
from .background import Background
from .connection import Connection, File
from .errors import Error
from .jobs import Job, Progress
from .programs import PrivateServer
from .result import Result
from .schema import Record, Spec
from .specs import SpecOrFile, as_spec, at_result, with_keys

if TYPE_CHECKING:
    from .operators import Jacobian

__all__ = ["Client", "Error", "Evaluation", "Job", "Record", "Result", "Spec"]


@dataclass
class Evaluation:
    """The objective and its derivatives at one model.

    Derivatives are with respect to the model in the physics' own unit, which is s²/km² for
    Helmholtz, unless they were asked for `in_model_units`. Where several parameters are inverted,
    they have one more axis in front, with a block for each.
    """

    objective: float
    gradient: NDArray[Any]
    hessian_product: Optional[NDArray[Any]]
    summary: Record
    model: Optional[NDArray[Any]] = None  # With `in_model_units`, shaped like the gradient.


class Client:
    """A connection to a server.

    `address` defaults to PDEINV_SERVER, or else 127.0.0.1:50051, and `token` to PDEINV_TOKEN. `ca`,
    `cert` and `key` are PEM files, and imply TLS. If a server that has answered before goes away,
    calls are retried for `reconnect` seconds. Sending a token to another machine without TLS draws
    a warning, unless `insecure` is set.
    """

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

    @classmethod
    def local(cls, threads: Optional[int] = None) -> "Client":
        """Starts a private server, on every core by default, and connects to it.

        The server keeps no jobs after it ends. It ends when the client is closed or no longer used,
        and with the interpreter at the latest.
        """
        server = PrivateServer(threads)
        client = cls(server.address, reconnect=0)
        client._connection.private_server = server
        return client

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def submit(self, spec: SpecOrFile, request_id: Optional[str] = None) -> Job:
        """Queues a job, without waiting for it. A repeated `request_id` returns the first job."""
        request = {"spec": as_spec(spec), "request_id": request_id or uuid.uuid4().hex}
        return self.job(self._connection.call("SubmitJob", request).job.id)

    def invert(self, spec: SpecOrFile, *, progress: Progress = True) -> Result:
        """Submits a job, and follows it to its end."""
        return self._run(with_keys(as_spec(spec), task="invert"), progress)

    def migrate(
        self,
        spec: SpecOrFile,
        result: Optional[Result] = None,
        *,
        iterations: Optional[int] = None,
        progress: Progress = True,
    ) -> Result:
        """Migrates the data in `model.initial`, or in the model of an earlier `result`.

        The new result's `image` is that of reverse-time migration or, given `iterations`, of
        least-squares migration.
        """
        keys = at_result(as_spec(spec), result)
        migration = with_keys(keys.get("migration") or {}, iterations=iterations)
        return self._run(with_keys(keys, task="migrate", migration=migration), progress)

    def uncertainty(
        self,
        spec: SpecOrFile,
        result: Optional[Result] = None,
        *,
        progress: Progress = True,
        **options: Any,
    ) -> Result:
        """Estimates the posterior about a minimum: an earlier `result`, or else `model.initial`.

        The new result's `std` is the standard deviation. `options` are the job's keys under
        `uncertainty`, such as noise and samples.
        """
        keys = at_result(as_spec(spec), result)
        own = with_keys(keys.get("uncertainty") or {}, **options)
        return self._run(with_keys(keys, task="uncertainty", uncertainty=own), progress)

    def jacobian(
        self, spec: SpecOrFile, result: Optional[Result] = None, *, weighted: bool = False
    ) -> "Jacobian":
        """Linearized modelling about `model.initial`, or about the model of an earlier `result`.
        If `weighted`, it is for the data as migrate() fits them."""
        from .operators import Jacobian

        return Jacobian(self._connection, at_result(as_spec(spec), result), weighted)

    def _run(self, spec: Spec, progress: Progress) -> Result:
        """Submits a job and follows it.

        The server would still run a job whose submission was interrupted. So the submission runs to
        its end on its own thread, and the job is then cancelled.
        """
        submission = Background(lambda: self.submit(spec))
        try:
            job = submission.result()
        except KeyboardInterrupt as interrupt:
            setattr(interrupt, "result", None)
            with suppress(Error):
                submission.result().cancel()
            raise
        return job.follow(progress)

    def job(self, job_id: str) -> Job:
        """A handle to the job with this id. The server is not asked whether it exists."""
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

    def simulate(self, spec: SpecOrFile) -> NDArray[Any]:
        """Models the data of `model.initial`, in the shape that `survey.data` would have."""
        request = {"spec": as_spec(spec, for_simulation=True)}
        parts = self._connection.call("Simulate", request, streams=True)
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
        in_model_units: bool = False,
    ) -> Evaluation:
        """Objective and gradient at `model.initial`, and a Hessian's product with `direction`.

        To see one objective at several models, give them as `model.at`. Passing on the first
        summary's `lambda_scales` then saves computing those again.
        """
        request = {
            "spec": spec,
            "direction": direction,
            "hessian": hessian,
            "lambda_scales": lambda_scales,
            "in_model_units": in_model_units,
        }
        parts = self._connection.call("Evaluate", request, streams=True)
        arrays = schema.join_chunks(parts)
        return Evaluation(
            parts[0].summary.figures.objective,
            arrays["gradient"],
            arrays.get("hessian_product"),
            schema.to_dict(parts[0].summary),
            arrays.get("model"),
        )
