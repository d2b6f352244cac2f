"""Calls that need no server to be named. As on the command line, they take PDEINV_SERVER if that is
set, and otherwise start a private one. The methods of Client say more."""
import os
from typing import TYPE_CHECKING, Any, Optional

from numpy.typing import NDArray

from .client import Client
from .jobs import Progress
from .result import Result
from .specs import SpecOrFile

if TYPE_CHECKING:
    from .operators import Jacobian


def default_client() -> Client:
    if not os.environ.get("PDEINV_SERVER"):
        return Client.local()
    ca, cert, key = (os.environ.get(f"PDEINV_{name}") for name in ("CA", "CERT", "KEY"))
    return Client(ca=ca, cert=cert, key=key)


def invert(spec: SpecOrFile, *, progress: Progress = True) -> Result:
    """Runs a job to its end. Ctrl-C cancels it."""
    with default_client() as client:
        return client.invert(spec, progress=progress)


def simulate(spec: SpecOrFile) -> NDArray[Any]:
    """The data of `model.initial`."""
    with default_client() as client:
        return client.simulate(spec)


def migrate(
    spec: SpecOrFile,
    result: Optional[Result] = None,
    *,
    iterations: Optional[int] = None,
    progress: Progress = True,
) -> Result:
    """A reverse-time `image`, or with `iterations` a least-squares one."""
    with default_client() as client:
        return client.migrate(spec, result, iterations=iterations, progress=progress)


def uncertainty(
    spec: SpecOrFile, result: Optional[Result] = None, *, progress: Progress = True, **options: Any
) -> Result:
    """The `std` about one minimum: an earlier `result`, or else `model.initial`."""
    with default_client() as client:
        return client.uncertainty(spec, result, progress=progress, **options)


def jacobian(
    spec: SpecOrFile, result: Optional[Result] = None, *, weighted: bool = False
) -> "Jacobian":
    """Linearized modelling as a SciPy LinearOperator. Its server lasts as long as it does."""
    return default_client().jacobian(spec, result, weighted=weighted)
