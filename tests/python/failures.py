"""Exceptions in callbacks and bad arguments, on all ranks and on one."""
import inspect
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from meshes import K, kernel, product
from petscsg import DMSG, PCSG, MatSGKronecker, MatSGOperator, pivotedCholesky
from spaces import poisson, polynomials
from support import RANK, RANKS, close, raises, sine, solver


class Trouble(Exception):
    pass


def fails(f: Any, kind: type[BaseException] = Trouble) -> Any:
    """Like f, but rank 0 raises."""
    def failing(*arguments: Any) -> Any:
        if not RANK:
            raise kind("in the callback")
        return f(*arguments)

    return failing


def one(x: Any) -> Any:
    return 1


def mapped(dm: DMSG) -> DMSG:
    dm.setMap(fails(lambda x: (x, np.eye(2))))
    return dm


def test_exceptions() -> None:
    attempt: Any
    for dm in DMSG().create(2, 5), polynomials(2, 5):
        A, ksp, covariance = dm.createMatrix(), solver(), product()
        covariance.setLevelSetType("regular")
        covariance.setCovarianceKernel(fails(kernel))
        for attempt in (lambda: dm.interpolate(fails(one)), lambda: dm.addLoad("value", fails(one)),
                        lambda: dm.computeInterpolatedLoad(fails(one)), lambda: dm.computeProductLoad(fails(sine)),
                        lambda: dm.interpolateBoundary(fails(one), dm.createClosure().createGlobalVec()),
                        lambda: A.addFunctionTerm(0, 0, fails(one)), lambda: A.addProductTerm(0, 0, fails(sine)),
                        lambda: mapped(dm.createLike()).addLoad("value", 1),
                        lambda: dm.study(ksp, fails(poisson)), lambda: dm.adapt(ksp, fails(poisson), 0.1),
                        lambda: dm.study(ksp, poisson, fails(lambda dm, u: dm.integrate(u))),
                        lambda: dm.study(ksp, lambda dm, ksp, u: dm.interpolate(fails(one))),
                        lambda: product().computeKernelLoad(fails(kernel)),
                        covariance.solveCovarianceDiagonal, covariance.createMatrix):
            with raises(Trouble, "in the callback"):
                attempt()
        with raises(KeyboardInterrupt):
            dm.interpolate(fails(one, KeyboardInterrupt))
        assert (A * dm.interpolate(one) - dm.createMatrix() * dm.interpolate(one)).norm() == 0
    with raises(ZeroDivisionError):
        pivotedCholesky(3, lambda nodes: 1 / 0, 0.1)

    class Local(Exception):
        """It cannot be pickled."""

    with raises(RuntimeError if RANK else Local, "in the callback"):
        dm.interpolate(fails(one, Local))

    dm = mapped(DMSG().create(2, 4))  # inside a method of petsc4py's own
    with raises(PETSc.Error if RANK else Trouble):
        dm.createMatrix().mult(dm.createGlobalVec(), dm.createGlobalVec())


def test_results_of_callbacks() -> None:
    dm = DMSG().create(2, 5)
    results: Any = [(lambda x: x, ValueError, "needs"), (lambda x: x[:, :1], ValueError, "needs"),
                    (lambda x: None, TypeError, "NoneType"), (lambda x: 1j * x[:, 0], TypeError, "complex"),
                    (lambda: 1, TypeError, "positional"), (np.nan, PETSc.Error, "make it finite"),
                    ("x", TypeError, "a function or a number")]
    for f, kind, words in results:
        with raises(kind, words):
            dm.addLoad("value", f)
    dm = dm.createLike()
    dm.setMap(results[0][0])
    with raises(TypeError, "pair"):
        dm.addLoad("value", 1)


def test_arguments() -> None:
    def last(bad: Any, good: Any) -> Any:
        return bad if RANK == RANKS - 1 else good

    dm, broken = DMSG().create(2, 3), sparse.csr_matrix(K)
    broken.indices[3] = 99
    ready = dm.createLike()
    A, u = ready.createMatrix(), ready.createGlobalVec()
    attempts: Any = [
        (lambda: dm.setLevel(last(2.5, 2)), TypeError, "'level' must be whole"),
        (lambda: dm.setLevel(last(2**63, 2)), OverflowError, "'level'"),
        (lambda: dm.setLevel(last(0, 2)), PETSc.Error, "Level 0 is out of range; use 1 to"),
        (lambda: dm.setBox(0, last([1, 2, 3], 1)), ValueError, "give the shape (2,), or a single value"),
        (lambda: dm.setAxes(last("spline", "hat")), ValueError, "use one of 'hat', 'polynomial'"),
        (lambda: dm.setAxes(DMSG.Basis.GENSYS), TypeError, "use one of"),
        (lambda: dm.setLevelList(last([1, 1], [[1, 1]])), ValueError, "(count, 2)"),
        (lambda: dm.setAxisMatrices(0, last(K * 1j, K)), TypeError, "complex"),
        (lambda: dm.setAxisMatrices(0, last(broken, K)), ValueError, "ind"),
        (lambda: dm.setAxisMatrices(0, last(u, K)), TypeError, "SciPy"),
        (lambda: ready.setLevel(2), PETSc.Error, "already set up"),
        (lambda: ready.evaluate(u, last([0.5], [0.5, 0.5])), ValueError, "last extent"),
        (lambda: ready.evaluate(last(A, u), [0.5, 0.5]), TypeError, "'u' must be a PETSc.Vec"),
        (lambda: ready.integrate(last(PETSc.Vec(), u)), ValueError, "empty or destroyed"),
        (lambda: A.addMeshTerm("value", "value", [K]), ValueError, "no mesh"),
        (lambda: product().createMatrix().addMeshTerm("value", "value", [K]), ValueError, "each needs 2"),
        (lambda: MatSGKronecker().create([[K, K], last([K], [K, K])]), ValueError, "each needs 2"),
        (lambda: MatSGKronecker().create([[K]], [1, 2]), ValueError, "one for each"),
        (lambda: PCSG(solver(A, "jacobi").getPC()).getCombiSize(), PETSc.Error, "set its type to sgcombi"),
        (lambda: DMSG(A), TypeError, "PETSc.DM"),
        (lambda: DMSG().create(comm=PETSc.COMM_NULL), ValueError, "null"),
    ]
    for attempt, kind, words in attempts:
        with raises(kind, words):
            attempt()
    close(dm.getLevel(), 3)


def test_nothing_crashes() -> None:
    """Each method, on an empty object, one of another type and a good one, with the same nonsense for each argument."""
    good = DMSG().create(2, 2, PETSc.COMM_SELF)
    other = PETSc.Mat().createDense((2, 2), array=np.eye(2), comm=PETSc.COMM_SELF)
    for owner in (DMSG(), DMSG(PETSc.DM().create(PETSc.COMM_SELF)), good.createLike(), MatSGOperator(),
                  MatSGOperator(other), good.createMatrix(), MatSGKronecker(), MatSGKronecker(other), PCSG(),
                  PCSG().create(PETSc.COMM_SELF)):
        for name, function in inspect.getmembers(type(owner), inspect.isfunction):
            if name[0] == "_" or name == "create" or not function.__module__.startswith("petscsg"):
                continue
            count = len(inspect.signature(function).parameters) - 1
            nonsense: Any = [None, -1, 1, "x", [], [[1.5]], other, good.createGlobalVec(), one]
            for value in nonsense[:9 if count else 1]:
                try:
                    function(owner, *[value] * count)
                except (TypeError, ValueError, PETSc.Error):
                    pass
