"""Work that Ctrl-C must not break into.

A KeyboardInterrupt can fall between any two steps of the main thread. Inside gRPC it may leave a
lock held, and every later call then hangs. So the main thread only waits on a SimpleQueue.
"""
from queue import SimpleQueue
from threading import Thread
from typing import Any, Callable, Generator, Generic, Optional, TypeVar

T = TypeVar("T")


class Background(Generic[T]):
    """Runs `work` on a thread of its own. Waiting for it may be interrupted, and taken up again."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._results: list[T] = []
        self._error: Optional[BaseException] = None
        self._ended: "SimpleQueue[None]" = SimpleQueue()
        Thread(target=self._run, args=[work], daemon=True).start()

    def _run(self, work: Callable[[], T]) -> None:
        try:
            self._results.append(work())
        except BaseException as error:
            self._error = error
        self._ended.put(None)

    def result(self) -> T:
        if not self._results and self._error is None:
            self._ended.get()
        if self._error is not None:
            raise self._error
        return self._results[0]


def responses(start: Callable[[], Any], streams: bool) -> Generator[Any, None, None]:
    """Yields the responses of the call that `start` begins. Closing the generator cancels it."""
    inbox: "SimpleQueue[Any]" = SimpleQueue()
    unwanted: "SimpleQueue[None]" = SimpleQueue()

    def cancel_in_time(call: Any) -> None:
        unwanted.get()
        call.cancel()

    def receive() -> None:
        try:
            call = start()
            Thread(target=cancel_in_time, args=[call], daemon=True).start()
            for response in call if streams else [call.result()]:
                inbox.put(response)
        finally:
            inbox.put(None)

    try:
        receiver = Background(receive)
        while (response := inbox.get()) is not None:
            yield response
        receiver.result()
    finally:
        unwanted.put(None)
