"""What the tests of the Python package share."""
from contextlib import contextmanager
from typing import Any, Iterator

import numpy as np
from petsc4py import PETSc
from scipy import sparse

RANK, RANKS = PETSc.COMM_WORLD.getRank(), PETSc.COMM_WORLD.getSize()


@contextmanager
def raises(kind: type[BaseException], words: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert words in str(error), f"{words!r} is not in {str(error)!r}"
    else:
        raise AssertionError(f"There was no {kind.__name__}")


def close(found: Any, expected: Any, tolerance: float = 1e-9) -> None:
    assert np.shape(expected) in ((), np.shape(found)), (np.shape(found), np.shape(expected))
    error = np.abs(np.subtract(found, expected)).max()
    assert error <= tolerance * np.abs(expected).max(), f"{error} from {expected}"


def solver(matrix: Any = None, pc_type: Any = None) -> PETSc.KSP:
    ksp = PETSc.KSP().create()
    ksp.setTolerances(rtol=1e-12)
    if matrix:
        ksp.setOperators(matrix)
    if pc_type:
        ksp.getPC().setType(pc_type)
    return ksp


def solve(matrix: PETSc.Mat, b: PETSc.Vec) -> PETSc.Vec:
    ksp, u = solver(matrix), b.duplicate()
    ksp.solve(b, u)
    assert ksp.converged
    return u


def chain(n: int) -> tuple[Any, Any]:
    """The stiffness and mass matrices of linear elements with n inner nodes in the unit interval."""
    return (sparse.diags([-1, 2, -1], [-1, 0, 1], (n, n)) * (n + 1),
            sparse.diags([1, 4, 1], [-1, 0, 1], (n, n)) / (6 * (n + 1)))


def sine(term: int, direction: int, x: Any) -> Any:
    return np.sin(np.pi * x)


def distributed(matrix: Any) -> PETSc.Mat:
    start, end = PETSc.Vec().createMPI(matrix.shape[0]).getOwnershipRange()
    rows = matrix.tocsr()[start:end]
    return PETSc.Mat().createAIJ(matrix.shape, csr=(rows.indptr, rows.indices, rows.data))
