"""Poisson's equation on one of FEniCSx's own meshes, solved by CG with the preconditioner of the options."""
import sys
import time

import numpy as np
import petsc4py

petsc4py.init(sys.argv)

import ufl  # noqa: E402
from dolfinx import fem, la, mesh  # noqa: E402
from dolfinx.fem import petsc  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402


def create_mesh(name: str, cells: int) -> mesh.Mesh:
    if name == "square":
        return mesh.create_unit_square(MPI.COMM_WORLD, cells, cells)
    cell = {"hexahedra": mesh.CellType.hexahedron, "tetrahedra": mesh.CellType.tetrahedron}[name]
    return mesh.create_unit_cube(MPI.COMM_WORLD, cells, cells, cells, cell)


def assemble(domain: mesh.Mesh) -> tuple[PETSc.Mat, PETSc.Vec]:
    """A Gaussian source, with the solution held at 0 on two opposite sides."""
    space = fem.FunctionSpace(domain, ("Lagrange", 1))
    u, v, x = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(domain)
    nodes = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0) | np.isclose(x[0], 1))
    held = [fem.dirichletbc(np.zeros(()), nodes, space)]
    matrix = petsc.assemble_matrix(fem.form(ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx), held)
    matrix.assemble()
    gaussian = ufl.exp(-50 * (x[0] - 0.4)**2 - 50 * (x[1] - 0.7)**2)
    source = fem.assemble_vector(fem.form(gaussian * v * ufl.dx(degree=2)))
    source.scatter_reverse(la.ScatterMode.add)
    fem.set_bc(source.array, held)
    load = matrix.createVecLeft()
    load.array[:] = source.array[:load.getLocalSize()]
    return matrix, load


def solve(matrix: PETSc.Mat, load: PETSc.Vec, prefix: str) -> None:
    solution, residual = matrix.createVecs()
    ksp = PETSc.KSP().create()
    ksp.setOptionsPrefix(f"{prefix}_")
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=1e-8)
    ksp.setFromOptions()
    MPI.COMM_WORLD.Barrier()
    start = time.perf_counter()
    ksp.solve(load, solution)
    seconds = time.perf_counter() - start
    matrix.mult(solution, residual)
    residual.axpy(-1, load)
    PETSc.Sys.Print(f"{prefix}_seconds: {seconds}\n{prefix}_iterations: {ksp.getIterationNumber()}\n"
                    f"{prefix}_residual: {residual.norm() / load.norm()}")
    for finished in (ksp, solution, residual):
        finished.destroy()


def main() -> None:
    options = PETSc.Options()
    matrix, load = assemble(create_mesh(options.getString("mesh", "square"), options.getInt("cells", 64)))
    for prefix in options.getString("solvers").split(","):
        solve(matrix, load, prefix)
    load.destroy()
    matrix.destroy()


main()
