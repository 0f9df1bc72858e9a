"""Prices a European call in Heston's model, on piecewise polynomials with TS. heston.c gives the equation."""
from petscsg import DMSG
from petsc4py import PETSc
import functools
import numpy as np

kappa, eta, sigma, rho, rate, strike, exact = 1.5, 0.04, 0.3, -0.9, 0.025, 100, 8.894869360  # a year to maturity
dm, VALUE = DMSG().create(dim=2, level=5), DMSG.Operand.VALUE  # in x = log(S / strike) and the variance v
dm.setAxes("polynomial")
dm.setLevelSetType("full")
dm.setBox([-5, 0], [2, 2])
dm.setSides("neumann")
dm.setBreakpoints(0, [-1, -0.2, 0, 0.1, 0.5])  # one of them at the payoff's kink
dm.setBreakpoints(1, [0.05, 0.3])
dm.setFromOptions()

A, J, M = dm.createMatrix(), dm.createMatrix(), dm.createMassMatrix()  # the put obeys M u_t + A u = 0, and M = I
A.zeroEntries()
for test, trial, a, b in [(0, 0, 0, 0.5), (0, 1, 0, rho * sigma), (1, 1, 0, sigma**2 / 2), (VALUE, 0, -rate, 0.5),
                          (VALUE, 1, sigma**2 / 2 - kappa * eta, kappa), (VALUE, VALUE, rate, 0)]:
    A.addProductTerm(test, trial, lambda term, direction, v: a + b * v if direction else 1)
u = dm.computeProductLoad(lambda term, direction, x: 1 if direction else strike * np.maximum(1 - np.exp(x), 0))
set_jacobian = functools.lru_cache(1)(lambda shift: A.copy(J).axpy(shift, M))  # only when the step changes

ts = PETSc.TS().create()
ts.setProblemType(ts.ProblemType.LINEAR)
ts.setType("rosw")
ts.setIFunction(lambda ts, t, u, u_t, residual: A.multAdd(u, u_t, residual))
ts.setIJacobian(lambda ts, t, u, u_t, shift, *matrices: set_jacobian(round(shift, 8)), J)
ts.setTimeStep(1 / 32)
ts.setMaxTime(1)
ts.setExactFinalTime(ts.ExactFinalTime.MATCHSTEP)
ts.getKSP().setTolerances(rtol=1e-8)
PETSc.Options()["ts_adapt_type"] = "none"
ts.setFromOptions()
ts.solve(u)
price = dm.evaluate(u, [0, eta]) + strike * (1 - np.exp(-rate))  # the call, by parity
PETSc.Sys.Print(f"unknowns: {u.size}\nprice: {price:.8f}\nerror_rel: {abs(price / exact - 1):.3e}")
assert abs(price / exact - 1) < 1e-5
