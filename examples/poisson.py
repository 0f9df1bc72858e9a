"""Solves -Laplace u = f in the 6-dimensional unit cube for u = prod sin(pi x_p), and prints u at the centre."""
from petscsg import DMSG  # first, so that PETSc starts with the options of the command line
from petsc4py import PETSc
import numpy as np

dm = DMSG().create(dim=6, level=7)
dm.setAxes("polynomial")
ksp, u = PETSc.KSP().create(), dm.createGlobalVec()
ksp.setOperators(dm.createMatrix())  # the Laplacian
ksp.setTolerances(rtol=1e-8)
ksp.setFromOptions()
ksp.solve(6 * np.pi**2 * dm.computeProductLoad(lambda term, direction, x: np.sin(np.pi * x)), u)
PETSc.Sys.Print(f"centre: {dm.evaluate(u, [0.5] * 6):.6f}")
assert abs(dm.evaluate(u, [0.5] * 6) - 1) < 1e-7
