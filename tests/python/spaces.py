"""Settings, functions and operators on intervals, against exact values."""
import gc
import tempfile
import weakref
from pathlib import Path
from typing import Any

import numpy as np
from petsc4py import PETSc

import petscsg
from petscsg import DMSG, MatSGOperator
from support import RANK, close, sine, solve, solver


def polynomials(dim: int, level: int, sides: str = "dirichlet") -> DMSG:
    dm = DMSG().create(dim, level)
    dm.setAxes("polynomial")
    dm.setSides(sides)
    return dm


def test_settings() -> None:
    dm = DMSG().create(3, 2)
    dm.setLevel(np.arange(5, dtype=np.int8)[4])
    dm.setBasis("hierarchical")
    dm.setLevelSetType(DMSG.LevelSetType.FULL)
    dm.setWeights(np.arange(1, 7, dtype=np.float32)[::2])
    dm.setBox(-1, [1, 2, 3.5])
    dm.setSides("neumann", ["dirichlet", DMSG.SideType.NEUMANN, 0])
    dm.setAxes(["polynomial", "HERMITE", "hat"])
    dm.setGrowth([3, 1e0, 0])
    dm.setGrading(["both", "none", "none"])
    dm.setBreakpoints(0, [0, 0.5], [False, True])
    dm.setScales([0, 1, 0], [1, 0.5, 1])
    for same in dm, dm.createLike(), dm.clone(), DMSG(dm):
        assert (same.getLevel(), same.getBasis(), same.getLevelSetType()) == (4, DMSG.Basis.HIERARCHICAL, 1)
        assert same.getSides() == ([1, 1, 1], [0, 1, 0]) and same.getAxes()[1] is DMSG.AxisType.HERMITE
        assert same.getGrading() == [3, 0, 0] and same.getGrowth().tolist() == [3, 1, 0] and same.getMap() is None
        close(same.getWeights(), [1, 3, 5])
        close(same.getBox(), [[-1, -1, -1], [1, 2, 3.5]])
        close(same.getBreakpoints(0), [[0, 0.5], [False, True]])
        close(same.getScales(), [[0, 1, 0], [1, 0.5, 1]])
    dm.setBreakpoints(0, [])
    assert dm.getBreakpoints(0)[0].shape == (0,)
    petscsg.setProgressInterval(100)
    assert petscsg.getProgressInterval() == 100
    petscsg.setProgressInterval(-1)


def test_blocks() -> None:
    dm = DMSG().create(2, comm=PETSc.COMM_SELF)
    dm.setLevelList([[1, 1], [2, 1], [3, 1], [1, 2]])
    blocks = [dm.setUp().getBlock(k) for k in range(dm.setUp().getNumBlocks())]
    assert {(*levels, size) for levels, _, size in blocks} == {(1, 1, 1), (2, 1, 2), (3, 1, 4), (1, 2, 2)}
    assert sorted(dm.createNaturalIS().getIndices()) == list(range(9))
    assert dm.create(2, 3).refine().getLevel() == 4 and dm.coarsen().getLevel() == 2


def test_functions() -> None:
    def f(x: Any) -> Any:
        batches.append((x, x.copy()))
        return x[:, 0]**2 * x[:, 1]

    batches: list[Any] = []
    dm = polynomials(2, 4, "neumann")
    u = dm.interpolate(f)
    x = np.random.default_rng(RANK).random((RANK + 1, 3, 2))
    close(dm.evaluate(u, x), x[..., 0]**2 * x[..., 1])
    assert isinstance(dm.evaluate(u, [1, 1]), float) and dm.evaluate(u, [] if RANK else x).size == (0 if RANK else 3)
    close((dm.integrate(u), *dm.computeNorms(u)), [1 / 6, (1 / 15)**0.5, (4 / 9 + 1 / 5)**0.5])
    values = dm.coefficientsToValues(u)
    close(dm.evaluate(dm.valuesToCoefficients(values + 1), [0.5, 2 / 3]), 7 / 6)
    product = dm.computeProductLoad(lambda term, direction, x: x / 2 if direction else x**2, terms=2)
    for b in dm.addLoad("value", f), dm.computeInterpolatedLoad(f), product, dm.createMassMatrix() * u:
        assert (b - u).norm() < 1e-12  # the functions are orthonormal
    close(dm.addLoad(DMSG.Operand.trace(0, 1), 2.0).dot(u), 1)
    assert all((kept == copy).all() for kept, copy in batches)

    dm = polynomials(3, 4, "neumann")
    dm.setBox([0, 1, 2], [1, 3, 5])
    u = dm.interpolate(lambda x: x @ [1, 10, 100])
    z, x, plane = dm.createSlice(u, (2, 0), [0, 1.5, 3], size=7)
    close(z, np.linspace(2, 5, 7))
    close(plane, x[:, None] + 15 + 100 * z)
    y, line = dm.createSlice(u, 1)
    close(line, 350.5 + 10 * y)
    x, y, z, cube = dm.createSlice(u, range(3), size=4)
    close(cube, x + 10 * y[:, None] + 100 * z[:, None, None])


def test_terms() -> None:
    dm = polynomials(2, 4, "neumann")
    A, u = dm.createMatrix(), dm.interpolate(lambda x: x[:, 0])
    A.setCoefficients([2, 3], 6)
    A.setForm("galerkin")
    assert A.getForm() is MatSGOperator.Form.GALERKIN and MatSGOperator(2 * A).getCoefficients()[1] == 12
    A.setForm("auto")
    A.addTerm("value", 0, 4)
    A.addProductTerm("gradient", "gradient", lambda term, direction, x: x)
    A.addFunctionTerm("value", "value", lambda x: x.sum(axis=1))
    close(u.dot(A * u), 2 + 2 + 2 + 1 / 4 + 5 / 12)


def test_mapped_domain_with_boundary_data() -> None:
    def exact(y: Any) -> Any:
        return y[:, 0]**2 - y[:, 1]**2

    shear = np.array([[2, 0.5], [0, 1]])
    dm = polynomials(2, 5)
    dm.setMap(lambda x: (x @ shear.T, shear))
    A, b = dm.createMatrix(), dm.createGlobalVec()
    for closure in dm.createClosure(), dm.createPartialClosure(True, [1, 1]):
        whole = dm.interpolateBoundary(exact, closure.createGlobalVec())
        b.zeroEntries()
        A.lift(whole, b)
        x = np.array([[0.3, 0.6], [1, 0.2]])
        close(closure.evaluate(dm.addInterior(solve(A, b), whole), x), exact(x @ shear.T))


def test_lifetimes() -> None:
    """A callback lives as long as a copy that C has made, and no longer."""
    def stretch(x: Any) -> Any:
        return 2 * x, 2 * np.eye(2)

    def coefficient(x: Any) -> Any:
        return 1 + 0 * x[:, 0]

    dm = DMSG().create(2, 2)
    dm.setMap(stretch)
    assert dm.getMap() is stretch
    A = dm.refine().createMatrix()
    A.zeroEntries()
    A.addFunctionTerm("value", "value", coefficient)
    B, references = A.copy(), [weakref.ref(stretch), weakref.ref(coefficient)]
    del dm, A, stretch, coefficient
    gc.collect()
    close(B.getDiagonal().array, 4 * DMSG().create(2, 3).createMassMatrix().getDiagonal().array)
    assert all(reference() for reference in references)
    del B
    DMSG().create()  # any collective call frees what was dropped
    assert not any(reference() for reference in references)


def poisson(dm: DMSG, ksp: PETSc.KSP, u: PETSc.Vec) -> None:
    ksp.setOperators(dm.createMatrix())
    ksp.solve(dm.getDimension() * np.pi**2 * dm.computeProductLoad(sine), u)


def test_studies() -> None:
    dm, ksp = DMSG().create(1, 5), solver()
    with tempfile.TemporaryDirectory() as folder:
        csv = Path(folder, "table.csv")
        table = dm.study(ksp, poisson, lambda dm, u: abs(dm.integrate(u) - 2 / np.pi), csv)
        assert RANK or len(csv.read_text().splitlines()) == 5
    cells = 2**table["level"]
    assert table["unknowns"].tolist() == [3, 7, 15, 31] and np.isnan(table["order"][0])
    close(table["error"], 2 / np.pi - 1 / np.tan(np.pi / 2 / cells) / cells, 1e-6)  # the nodal values are exact
    assert np.isnan(dm.study(ksp, poisson)["error"]).all()

    errors: dict[int, float] = {}
    dm.setOptionsPrefix("studied_")
    PETSc.Options()["studied_dm_sg_study"] = None
    dm.studyFromOptions(ksp, poisson, lambda dm, u: errors.setdefault(dm.getLevel(), 1))
    assert list(errors) == [2, 3, 4, 5]

    adapted, u, estimate = polynomials(3, 2).adapt(ksp, poisson, 1e-4, budget=1e5)
    assert estimate <= 1e-4 and adapted.getLevelSetType() is DMSG.LevelSetType.LIST
    close(adapted.evaluate(u, [0.5] * 3), 1, 1e-4)
