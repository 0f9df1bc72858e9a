"""Kronecker products and preconditioners."""
import numpy as np
from petsc4py import PETSc
from scipy import sparse

from petscsg import DMSG, PCSG, MatSGKronecker
from support import chain, close, distributed, sine, solver


def test_kronecker() -> None:
    random = np.random.default_rng(1)
    B, C, x = random.random((3, 3)), sparse.random(4, 4, 0.5, random_state=1), random.random(12)
    A = MatSGKronecker().create([[B, None], [B.T, distributed(C)]], [2, -1])
    right, own = A.createVecRight(), slice(*A.getOwnershipRange())
    right.array = x[own]
    close((A * right).array, ((2 * np.kron(B, np.eye(4)) - np.kron(B.T, C.toarray())) @ x)[own])
    terms, coefficients = A.getTerms()
    assert terms[0][0] is not None and terms[0][1] is None and coefficients.tolist() == [2, -1]
    close(terms[0][0][:, :], B)
    MatSGKronecker(A).setTerms([[B, C]])
    close((A * right).array, (np.kron(B, C.toarray()) @ x)[own])


def test_sparse_grid() -> None:
    dm = DMSG().create(4, 7)
    A, b, u = dm.createMatrix(), 4 * np.pi**2 * dm.computeProductLoad(sine), dm.createGlobalVec()
    ksp = solver(A, "sgprewavelet")
    ksp.setType("cg")
    ksp.setTolerances(rtol=1e-8)
    pc = PCSG(ksp.getPC())
    pc.setPrewaveletType("mass")
    assert pc.getPrewaveletType() is PCSG.PrewaveletType.MASS
    pc.setPrewaveletType("sgs")
    ksp.solve(b, u)
    assert u.size == 7937 and ksp.converged and ksp.its <= 8
    close(dm.evaluate(u, [0.5] * 4), 1, 2e-4)


def test_combination() -> None:
    dm = DMSG().create(2, 4)
    b = dm.computeProductLoad(sine)
    pc = PCSG().create()
    pc.setType("sgcombi")
    pc.setOperators(dm.createMatrix())
    pc.setCombiFactorSolver("vcycle", 1e-3)
    assert pc.getCombiFactorSolver() == (PCSG.CombiFactorSolver.VCYCLE, 1e-3)
    pc.setCombiFactorSolver("auto")
    pc.apply(b, b.duplicate())
    assert pc.getCombiSize() == (7, 2 * (15 + 21 + 7) + 9)
    for k, ksp in enumerate(pc.getCombiSubKSP()):
        levels, coefficient, solution = pc.getCombiComponent(k)
        assert coefficient == {5: 1, 4: -1}[levels.sum()] and solution.size == np.prod(2**levels - 1)
        assert isinstance(ksp, PETSc.KSP)


def test_assembled() -> None:
    A = distributed(sparse.kronsum(chain(127)[0], chain(127)[0]))
    u, b = A.createVecs()
    u.set(1)
    A.mult(u, b)
    ksp = solver(A, "sggensys")
    ksp.setType("cg")
    ksp.setTolerances(rtol=1e-8)
    pc = PCSG(ksp.getPC())
    assert pc.getGrid() == ()
    ksp.solve(b, u)
    assert ksp.its <= 35 and (u - 1).norm(PETSc.NormType.INFINITY) <= 1e-6 and pc.getGrid() == (127, 127)
    pc.setGrid([3, 5])
    pc.setGenSysType("bpx")
    assert pc.getGrid() == (3, 5) and pc.getGenSysType() is PCSG.GenSysType.BPX
    pc = PCSG(solver(A, "sggensys").getPC())
    pc.setGenSysRoute("algebraic")
    assert pc.getGenSysRoute() is PCSG.GenSysRoute.ALGEBRAIC
