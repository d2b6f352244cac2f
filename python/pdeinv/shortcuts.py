"""Functions that need no Client. Like the command line, they use PDEINV_SERVER if that is set, and
otherwise start a private server. The Client methods of the same names have the details."""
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
    """Models the data of `model.initial`."""
    with default_client() as client:
        return client.simulate(spec)


def migrate(
    spec: SpecOrFile,
    result: Optional[Result] = None,
    *,
    iterations: Optional[int] = None,
    progress: Progress = True,
) -> Result:
    """Computes a reverse-time `image` or, given `iterations`, a least-squares one."""
    with default_client() as client:
        return client.migrate(spec, result, iterations=iterations, progress=progress)


def uncertainty(
    spec: SpecOrFile, result: Optional[Result] = None, *, progress: Progress = True, **options: Any
) -> Result:
    """Estimates the posterior `std` about an earlier `result`, or else about `model.initial`."""
    with default_client() as client:
        return client.uncertainty(spec, result, progress=progress, **options)


def jacobian(
    spec: SpecOrFile, result: Optional[Result] = None, *, weighted: bool = False
) -> "Jacobian":
    """Linearized modelling as a SciPy LinearOperator. Its server lasts as long as it does."""
    return default_client().jacobian(spec, result, weighted=weighted)
