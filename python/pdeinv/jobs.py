"""A job on a server."""
import uuid
from typing import Callable, Iterator, Optional, Sequence, Union

import grpc

from . import schema
from .connection import Connection, make_request
from .errors import Error, notify
from .progress import ProgressDisplay, describe
from .result import Result
from .schema import Record, Spec

# Whether to show progress, or a function that takes each iteration record.
Progress = Union[bool, Callable[[Record], None]]

CHEAP_ARRAYS = ("initial", "reference", "sources", "receivers", "electrodes", "ground")


class Job:
    """A handle to a job on a server. Client.submit() and Client.job() return one."""

    def __init__(self, connection: Connection, job_id: str) -> None:
        self._connection = connection
        self.id = job_id

    def status(self) -> Record:
        """The job's state, latest record, warnings and verdict, as in the API's message Job."""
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
                events.close()

    def wait(self) -> Record:
        """Waits for the job to end, and returns its status. Raises Error unless it succeeded."""
        list(self.watch(2**31 - 1))
        status = self.status()
        if status["state"] != "succeeded":
            raise Error(status["state"], f"job {self.id} {status['state']} {status['message']}")
        return status

    def fetch(self, arrays: Sequence[str] = ()) -> Result:
        """Returns the latest model, without waiting for the job to end.

        `arrays` names further arrays to fetch, such as "predicted" and "observed".
        """
        parts = self._connection.call("GetResult", {"id": self.id, "arrays": arrays}, streams=True)
        named = schema.join_chunks(parts)
        history = [schema.to_dict(part.record) for part in parts if part.HasField("record")]
        units = {part.chunk.name: part.chunk.unit for part in parts if part.HasField("chunk")}
        return Result(
            named.pop("model"),
            schema.to_dict(parts[0].job),
            history,
            schema.to_dict(parts[1].spec),
            named,
            {
                name: units.get(f"model_{name}" if i else "model", "")
                for i, name in enumerate(parts[0].job.parameters)
            },
        )

    def result(self, arrays: Sequence[str] = ()) -> Result:
        """Waits for the job to succeed, and fetches it."""
        self.wait()
        return self.fetch(arrays)

    def follow(self, progress: Progress = True) -> Result:
        """As result(), with every array, progress on standard error, and warnings as Notice.

        An interrupt cancels the job. The KeyboardInterrupt then has its latest model as `result`.
        """
        display = ProgressDisplay()
        try:
            self._show(progress, display)
            status = self.wait()
            if progress is True:
                display.show(describe(status), stays=True)
            result = self.fetch([*CHEAP_ARRAYS, "observed", "predicted"])
        except KeyboardInterrupt as interrupt:
            status = self.cancel()
            setattr(interrupt, "result", self.fetch(CHEAP_ARRAYS))
            if progress is True:
                display.show(describe(status), stays=True)
            raise
        for warning in result.warnings:
            notify(warning)
        if (verdict := result.verdict) and verdict["grade"] != "good":
            notify(" ".join([f"The verdict is {verdict['grade']}.", *verdict["reasons"]]))
        return result

    def _show(self, progress: Progress, display: ProgressDisplay) -> None:
        if progress is True and (waiting := self.status()["message"]):
            display.show(waiting)
        for record in self.watch() if progress else ():
            if isinstance(progress, bool):
                display(record)
                continue
            try:
                progress(record)
            except Exception:
                self.cancel()
                raise

    def cancel(self) -> Record:
        """Stops the job, keeps its latest model, and returns its status."""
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
        """Removes the job, which must have ended, from the server."""
        self._connection.call("DeleteJob", {"id": self.id})
