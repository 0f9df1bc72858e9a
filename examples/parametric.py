"""Stochastic Galerkin on SciPy's matrices: -div(a grad u) = 1 on the unit square, with u = 0 on the boundary and
a = 1 + sum_m y_m 0.547 / m^2 cos(2 pi i_m x_1) cos(2 pi j_m x_2), where each y_m is uniform on [-1, 1]."""
from petscsg import DMSG
from petsc4py import PETSc
import numpy as np
from scipy import sparse

cells, waves = PETSc.Options().getInt("cells", 32), [(i, total - i) for total in range(4) for i in range(total + 1)][:9]


def line(wave: int) -> list[np.ndarray]:
    """The three diagonals of the stiffness and of the mass matrix on the interval, with a cosine as the coefficient."""
    a = np.cos(2 * np.pi * wave * (np.arange(cells) + 0.5) / cells)
    return [np.array([np.append(off * a[1:-1], 0), on * (a[:-1] + a[1:]), np.append(0, off * a[1:-1])])
            for on, off in [(cells, -cells), (1 / (3 * cells), 1 / (6 * cells))]]


(k, mass), n = zip(*map(line, range(4))), cells - 1
K = [sparse.dia_matrix(((0.547 / m**2 if m else 1) * (np.kron(k[j], mass[i]) + np.kron(mass[j], k[i])),
                        np.add.outer([-n, 0, n], [-1, 0, 1]).flat), (n * n, n * n)) for m, (i, j) in enumerate(waves)]
dm = DMSG().create(dim=len(K), level=3)  # the mesh, and then the parameters, with total degree below 3
dm.setAxes("uniform")
dm.setBox(-1, 1)
dm.setAxisMatrices(0, K[0])
dm.setFromOptions()
A, b = dm.createMatrix(), dm.addMeshLoad("value", [np.full(n * n, cells**-2)])
A.zeroEntries()
A.addMeshTerm("value", "value", K, lambda term, direction, y: y if direction == term else 1)

ksp, u = PETSc.KSP().create(), dm.createGlobalVec()
ksp.setOperators(A)
ksp.setType("cg")
ksp.setTolerances(rtol=1e-8)
ksp.setFromOptions()
ksp.solve(b, u)
mean, variance = (field.reshape(n, n) for field in dm.computeMoments(u))  # for imshow()
PETSc.Sys.Print(f"energy: {b.dot(u):.10e}\nmean_max: {mean.max():.6e}\nvariance_max: {variance.max():.6e}")
assert ksp.converged and abs(b.dot(u) / 0.036144 - 1) < 3e-3  # the limit of fine meshes and high degrees
