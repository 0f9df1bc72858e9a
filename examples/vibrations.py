"""The lowest energies of the Henon-Heiles chain of 6 oscillators, in Hermite functions with slepc4py:
H = (-Laplace + |x|^2) / 2 + c sum_p (x_p^2 x_(p+1) - x_(p+1)^3 / 3)."""
from petscsg import DMSG
from petsc4py import PETSc
from slepc4py import SLEPc
import numpy as np

dim, c, exact = 6, 0.111803, [2.99285584, 3.96756803, 3.97148100]
dm = DMSG().create(dim, level=16)  # total degree below 16
dm.setAxes("hermite")
dm.setFromOptions()

H = dm.createMatrix()
H.scale(0.5)
H.addProductTerm("value", "value", lambda t, p, x: x**2 / 2 - (t > 0) * c * x**3 / 3 if p == t else 1, terms=dim)
H.addProductTerm("value", "value", lambda t, p, x: c * x**2 if p == t else x if p == t + 1 else 1, terms=dim - 1)

eps = SLEPc.EPS().create()
eps.setOperators(H)  # these axes are orthonormal, so there is no mass matrix
eps.setProblemType(eps.ProblemType.HEP)
eps.setType("lobpcg")
eps.setWhichEigenpairs(eps.Which.SMALLEST_REAL)
eps.setDimensions(len(exact))
eps.setTolerances(1e-7, 1000)
eps.getST().setPreconditionerMat(H)
eps.getST().getKSP().setType("preonly")
eps.getST().getKSP().getPC().setType("jacobi")  # Hermite functions are the states of the uncoupled oscillators
eps.setFromOptions()
eps.solve()

energies = np.array([eps.getEigenvalue(k).real for k in range(len(exact))])
PETSc.Sys.Print(f"unknowns: {H.size[0]}\niterations: {eps.getIterationNumber()}\nenergy: {energies[0]:.10f}\n"
                f"energy_1: {energies[1]:.10f}\nenergy_2: {energies[2]:.10f}")
assert abs(energies - exact).max() < 1e-6
