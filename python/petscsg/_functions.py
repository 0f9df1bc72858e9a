"""The functions that belong to no class."""
from typing import Optional

from ._call import call
from ._types import NodeFunction, Reals


def pivotedCholesky(size: int, f: NodeFunction, rtol: float, max_rank: Optional[int] = None) -> tuple[Reals, float]:
    """Find an L with few columns and L @ L.T close to a kernel. Not collective: call it on every rank.

    The kernel f(nodes) is positive semidefinite, and gets pairs of indices below `size` in the shape (n, 2). It stops
    when the error's trace is `rtol` times the kernel's, or at `max_rank` columns. Returns L and the ratio reached.
    """
    factor, error = call("PetscSGPivotedCholesky", size, f, rtol, size if max_rank is None else max_rank)
    return factor.getDenseArray().copy(order="F"), error


def setProgressInterval(seconds: float) -> None:
    """Make long tasks report their progress this often, or never if it is negative. Not collective."""
    call("PetscSGSetProgressInterval", seconds)


def getProgressInterval() -> float:
    """Return the seconds between reports of progress. Not collective."""
    return call("PetscSGGetProgressInterval")
