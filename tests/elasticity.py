"""Linear elasticity through FEniCSx, whose nodes come in no grid's order: sggensys keeps the fields apart."""
import sys

import numpy as np
import petsc4py

petsc4py.init(sys.argv)

import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from dolfinx.fem.petsc import assemble_matrix  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402


def hanging_plate(cells: int) -> PETSc.Mat:
    """The stiffness matrix of a plate in plane strain, with Poisson's ratio 1/4, that is held by its upper edge."""
    plate = mesh.create_rectangle(MPI.COMM_WORLD, [np.zeros(2), np.array([1.5, 1.0])], [3 * cells // 2, cells])
    space = fem.VectorFunctionSpace(plate, ("Lagrange", 1))
    strain, test_strain = (ufl.sym(ufl.grad(w)) for w in (ufl.TrialFunction(space), ufl.TestFunction(space)))
    stress = 2 * strain + ufl.tr(strain) * ufl.Identity(2)
    held = fem.dirichletbc(np.zeros(2), fem.locate_dofs_geometrical(space, lambda x: x[1] > 1 - 1e-9), space)
    matrix = assemble_matrix(fem.form(ufl.inner(stress, test_strain) * ufl.dx), [held])
    matrix.assemble()
    return matrix


def solve(matrix: PETSc.Mat, method: str, preconditioner: str) -> tuple[PETSc.Vec, int]:
    """The displacement under a uniform load, and the iterations."""
    solution, load = matrix.createVecs()
    load.set(1e-3)
    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType(method)
    ksp.setTolerances(rtol=1e-9, max_it=100)
    ksp.getPC().setType(preconditioner)
    ksp.solve(load, solution)
    return solution, ksp.getIterationNumber()


def main() -> None:
    matrix = hanging_plate(50)
    exact, _ = solve(matrix, "preonly", "redundant")
    _, peer = solve(matrix, "cg", "hypre")
    solution, iterations = solve(matrix, "cg", "sggensys")
    solution.axpy(-1, exact)
    error = solution.norm() / exact.norm()
    PETSc.Sys.Print(f"iterations: {iterations}\nover_hypre: {iterations / peer}\nerror: {error}")


main()
