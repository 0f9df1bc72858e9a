"""The variance of u, where -Laplace u = f on the unit square and f is random, from FEniCSx's matrices."""
from petscsg import DMSG
from petsc4py import PETSc
from dolfinx import fem, mesh
from mpi4py import MPI
import numpy as np
import ufl

square = mesh.create_unit_square(MPI.COMM_WORLD, 48, 48)
space = fem.FunctionSpace(square, ("Lagrange", 1))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
x = space.tabulate_dof_coordinates()[:space.dofmap.index_map.size_local, :2]  # of this rank's nodes
inside = (x * (1 - x)).min(axis=1) > 1e-12
A, M = (fem.petsc.assemble_matrix(fem.form(f * ufl.dx)) for f in (ufl.inner(ufl.grad(u), ufl.grad(v)), u * v))
A.assemble()
M.assemble()
rows = PETSc.IS().createGeneral(np.arange(*A.getOwnershipRange(), dtype=PETSc.IntType)[inside])
A, M = A.createSubMatrix(rows, rows), M.createSubMatrix(rows, rows)  # u = 0 on the boundary
x = np.concatenate(MPI.COMM_WORLD.allgather(x[inside]))  # of every row

length = 0.2  # the covariance of f is exp(-|x - y|_1 / length), which is far from low rank
dm = DMSG().create(dim=2)
for direction in 0, 1:
    dm.setAxisMatrices(direction, A, M)
dm.setCovarianceKernel(lambda pairs: np.exp(-abs(x[pairs[:, 0]] - x[pairs[:, 1]]).sum(axis=1) / length))
dm.setSparseTolerance(0.01)
dm.setFromOptions()
variance = dm.solveCovarianceDiagonal()  # at each row of x

k, t = np.pi * np.arange(1, 40, 2), (np.arange(500) + 0.5) / 500  # to compare, the sine series at the centre
modes = 2 * np.sin(k / 2) * np.sin(np.outer(t, k)) / len(t)
line, green = modes.T @ np.exp(-abs(t - t[:, None]) / length) @ modes, 1 / (k**2 + k[:, None]**2)
centre, exact = variance[abs(x - 0.5).sum(axis=1).argmin()], np.sum(green * (line @ green @ line))
PETSc.Sys.Print(f"nodes: {len(x)}\nvariance_centre: {centre:.6e}\nerror_rel: {abs(centre / exact - 1):.3e}")
assert abs(centre / exact - 1) < 0.02
