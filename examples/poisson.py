"""petsc-sg from petsc4py: a sparse-grid solve, and sggensys on an assembled matrix.

    python3 poisson.py -dll_append PATH/libpetscsg.so [-dm_sg_dim 4 -dm_sg_level 7 -ksp_monitor ...]

The types need only their names. The C functions are called through ctypes, on the handles of petsc4py's objects.
"""
import ctypes
import sys
from typing import Any

import numpy as np
import petsc4py

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402

Int: Any = np.ctypeslib.as_ctypes_type(PETSc.IntType)
Reals = ctypes.POINTER(ctypes.c_double)
FactorFunction = ctypes.CFUNCTYPE(ctypes.c_int, Int, Int, Int, Reals, Reals, ctypes.c_void_p)


def call(name: str, *arguments: Any) -> None:
    """Calls a function of petscsg.h. PETSc has put the library's symbols among the program's own."""
    handles = (ctypes.c_void_p(a.handle) if isinstance(a, PETSc.Object) else a for a in arguments)
    code = getattr(ctypes.CDLL(None), name)(*handles)
    if code:
        raise PETSc.Error(code)


def check(ksp: PETSc.KSP, matrix: PETSc.Mat, load: PETSc.Vec, solution: PETSc.Vec) -> None:
    """Exits with the reason, unless the solve met its tolerance or only rounding errors are left."""
    reasons, reason = PETSc.KSP.ConvergedReason, ksp.getConvergedReason()
    if reason == reasons.CONVERGED_ITS and ksp.getNormType() != PETSc.KSP.NormType.NONE:
        reason = reasons.DIVERGED_MAX_IT  # GCR calls it converged when it runs out of iterations
    if reason > 0:
        return
    noise = solution.duplicate()
    noise.setRandom()
    noise.pointwiseMult(noise - 0.5, solution)
    rounding = 20 * np.finfo(float).eps * (matrix * noise).norm()
    residual = (load - matrix * solution).norm()
    if not residual <= min(rounding, 1e-3 * load.norm()):
        name = next(name for name, value in vars(reasons).items() if value == reason)
        sys.exit(f"The solve ended with {name} after {ksp.getIterationNumber()} iterations, at a true relative "
                 f"residual of {residual / load.norm():.1e}")


def solve(matrix: PETSc.Mat, load: PETSc.Vec, pc_type: str) -> tuple[PETSc.Vec, int]:
    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.getPC().setType(pc_type)
    ksp.setTolerances(rtol=1e-8)
    ksp.setFromOptions()
    solution = load.duplicate()
    ksp.solve(load, solution)
    check(ksp, matrix, load, solution)
    return solution, ksp.getIterationNumber()


def solve_on_sparse_grid() -> None:
    """The solution is the product of sin(pi x_p), which is 1 at the centre."""
    dm = PETSc.DM().create()
    dm.setType("sg")
    dm.setDimension(4)
    call("DMSGSetLevel", dm, Int(7))
    dm.setFromOptions()
    dm.setUp()
    dim = dm.getDimension()

    def factor(term: int, direction: int, n: int, x: Any, f: Any, context: int) -> int:
        scale = 1 if direction else dim * np.pi**2
        np.ctypeslib.as_array(f, (n,))[:] = scale * np.sin(np.pi * np.ctypeslib.as_array(x, (n,)))
        return 0

    load = dm.createGlobalVec()
    call("DMSGComputeProductLoad", dm, Int(1), FactorFunction(factor), None, load)
    u, iterations = solve(dm.createMatrix(), load, "sgprewavelet")
    centre, value = np.full(dim, 0.5), np.zeros(1)
    call("DMSGEvaluate", dm, u, Int(1), centre.ctypes.data_as(Reals), value.ctypes.data_as(Reals))
    PETSc.Sys.Print(f"unknowns: {u.getSize()}\niterations: {iterations}\nerror_centre: {abs(value[0] - 1):.6e}")


def solve_assembled(n: int = 127) -> None:
    """The five-point Laplacian on n x n points, with the solution 1."""
    matrix = PETSc.Mat().createAIJ(n * n, nnz=(5, 4))
    for row in range(*matrix.getOwnershipRange()):
        i, j = divmod(row, n)
        near = [k * n + m for k, m in ((i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)) if 0 <= k < n and 0 <= m < n]
        matrix.setValues(row, [row] + near, [4.0] + [-1.0] * len(near))
    matrix.assemble()
    exact, load = matrix.createVecs()
    exact.set(1)
    matrix.mult(exact, load)
    u, iterations = solve(matrix, load, "sggensys")
    error = (u - exact).norm(PETSc.NormType.INFINITY)
    PETSc.Sys.Print(f"assembled_iterations: {iterations}\nassembled_error: {error:.6e}")


if __name__ == "__main__":
    solve_on_sparse_grid()
    solve_assembled()
