"""Axes from SciPy's, NumPy's and PETSc's matrices, against dense algebra."""
import gc
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from petscsg import DMSG, PCSG, _matrices, pivotedCholesky
from support import RANK, chain, close, distributed, solve, solver

N = 15
K, M = chain(N)
X = np.arange(1, N + 1) / (N + 1)
KERNEL = np.exp(-(X - X[:, None])**2)
GREEN = np.linalg.solve(K.toarray(), M.toarray())
COVARIANCE = GREEN @ KERNEL @ GREEN.T


def kernel(nodes: Any) -> Any:
    return KERNEL[nodes[:, 0], nodes[:, 1]]


def product(convert: Any = lambda matrix: matrix) -> DMSG:
    dm = DMSG().create(2)
    dm.setLevelSetType("full")
    for direction in 0, 1:
        dm.setAxisMatrices(direction, convert(K), convert(M))
    return dm


def test_covariances() -> None:
    parallel = {id(K): distributed(K), id(M): distributed(M)}
    for convert in sparse.coo_matrix, sparse.csc_array, lambda A: A.toarray(), lambda A: parallel[id(A)]:
        dm = product(convert)
        dm.setCovarianceKernel(lambda nodes: kernel(nodes))
        dm.setSparseTolerance(1e-6)
        dm = dm.createLike()
        gc.collect()
        assert dm.getSparseTolerance() == 1e-6 and dm.planCovariance()[0] >= N**2 and dm.estimateSparseError() < 1e-6
        close(dm.solveCovarianceDiagonal(), COVARIANCE.diagonal(), 1e-6)
    close(dm.solveCovarianceRows([3, 0]), COVARIANCE[[3, 0]], 1e-6)
    close(dm.solveCovarianceRows(4), COVARIANCE[4], 1e-6)

    L, error = pivotedCholesky(N, kernel, 1e-12)
    assert error <= 1e-12 and L.shape[1] < N and pivotedCholesky(N, kernel, 0, 2)[0].shape == (N, 2)
    dm, field = product(), PETSc.Vec().createMPI(N)
    dm.setCovarianceFactor(M @ L)
    close(dm.solveCovarianceDiagonal(field), COVARIANCE.diagonal()[slice(*field.getOwnershipRange())], 1e-6)

    dm = product()
    for b in dm.computeKernelLoad(kernel), dm.computeLowRankLoad([M @ L, sparse.csr_matrix(M @ L)]):
        u = solve(dm.createMatrix(), b)
        close(dm.evaluateDiagonal(u), COVARIANCE.diagonal(), 1e-6)
        close(dm.evaluateRow(u, 1, [2, 0]), COVARIANCE[2], 1e-6)
        close(dm.evaluateNodes(u, [[RANK, 5], [7, 7]]), COVARIANCE[[RANK, 7], [5, 7]], 1e-6)


def test_hierarchies() -> None:
    dm = product()
    dm.setAMGCoarsening("ruge-stueben", 0.3, coarse_size=2)
    dm.setAMGInterpolation("classical", 0, row_entries=4)
    assert dm.getAMGCoarsening() == (DMSG.AMGCoarsening.RUGE_STUEBEN, 0.3, 2, 30)
    assert dm.getAMGInterpolation() == (DMSG.AMGInterpolation.CLASSICAL, 0, 0.01, 4)
    P = np.maximum(0, 1 - abs(X[:, None] - X[1::2]) * (N + 1) / 2)
    dm.setAxisProlongations(0, [sparse.csr_matrix(P)])
    assert dm.setUp().getAxisNumLevels(0) == 2
    stiffness, prolongation, nodes = dm.getAxisLevel(0, 1)
    assert prolongation is None and nodes is not None and nodes.tolist() == list(range(1, N, 2))
    dm.destroy()
    close(stiffness[:, :], chain(7)[0].toarray())

    dm = DMSG().create(2, 3)  # a mesh beside hats
    dm.setAxisMatrices(0, K, M)
    assert dm.evaluateRow(dm.createGlobalVec(), 1, 0).shape == (7,)


def test_random_coefficient() -> None:
    """With the coefficient 1 + y_1 / 2, the solution is that for the mean divided by it."""
    dm = DMSG().create(3, 14)
    dm.setAxes("uniform")
    dm.setBox(-1, 1)
    dm.setAxisMatrices(0, K, M)
    A, b, plain = dm.createMatrix(), dm.addMeshLoad("value", [np.full(N, 1 / (N + 1))]), X * (1 - X) / 2
    A.zeroEntries()
    A.addMeshTerm("value", "value", [K, K / 2], lambda term, direction, y: y if direction == term else 1)
    ksp, u = solver(A), b.duplicate()
    ksp.solve(b, u)
    assert all(each.getOptionsPrefix().endswith("sg_mesh_") for each in PCSG(ksp.getPC()).getMeshKSP())
    close(dm.computeMoments(u), [plain * np.log(3), plain**2 * (4 / 3 - np.log(3)**2)], 1e-6)
    close(dm.evaluateField(u, [0, 0.5, -1]), plain / 1.25, 1e-6)
    for functional in None, np.ones(N):
        close(dm.computeSobolIndices(u, functional=functional), [[0, 1, 0]] * 2)


def test_two_meshes() -> None:
    dm, f = product(), np.sin(3 * X)
    A = dm.createMatrix()
    A.zeroEntries()
    A.addMeshTerm("value", "value", [[K, None], [None, K]])
    exact = np.linalg.solve((sparse.kron(K, M) + sparse.kron(M, K)).toarray(), np.kron(f, X)).reshape(N, N)
    close(dm.evaluateRow(solve(A, dm.addMeshLoad("value", [[f, X]])), 1, [4, 0]), exact[4], 1e-8)


def test_conversions() -> None:
    """Changed entries make a new Mat, repeated ones add up, and nothing stays behind."""
    def count() -> int:
        _matrices._forget_unused()
        return sum(map(len, _matrices._conversions.values()))

    before = count()
    A = sparse.csr_matrix(([1.0, 2.0, 4.0], [1, 0, 1], [0, 3, 3]), (2, 2))
    first = _matrices.to_mat(A, "A")
    assert _matrices.to_mat(A.copy(), "A") is first and A.nnz == 3
    A.data[1] = 7
    close([first[:, :], _matrices.to_mat(A, "A")[:, :]], [[[2, 5], [0, 0]], [[7, 5], [0, 0]]])
    assert count() == before + 1
    del A, first
    assert count() == before
