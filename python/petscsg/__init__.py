"""Sparse grids and tensor-product solvers for petsc4py.

Importing the package registers the library's types of DM, Mat and PC. If PETSc is not running yet, it also starts it
with the options in sys.argv.
"""
from ._dm import DMSG
from ._functions import getProgressInterval, pivotedCholesky, setProgressInterval
from ._mat import MatSGKronecker, MatSGOperator
from ._pc import PCSG

__version__ = "0.1.0"
__all__ = ["DMSG", "MatSGOperator", "MatSGKronecker", "PCSG", "pivotedCholesky", "setProgressInterval",
           "getProgressInterval"]

for _name in __all__:
    globals()[_name].__module__ = __name__
