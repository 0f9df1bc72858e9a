"""The matrices."""
from __future__ import annotations

from typing import Any, Optional, Sequence

from . import _enums
from ._call import call, read
from ._contexts import count_meshes, inherited, keep_coefficient
from ._library import PETSc
from ._matrices import flatten_terms, list_of
from ._numbers import to_array
from ._objects import view_as
from ._ranks import together
from ._types import ArrayLike, Choice, FactorFunction, Function, Matrix, Reals


class _Type(PETSc.Mat.Type):
    """PETSc's types and ours."""
    SGOPERATOR = "sgoperator"
    SGKRONECKER = "sgkronecker"


class MatSGOperator(PETSc.Mat):
    """A bilinear form on a DMSG, applied without a stored matrix. DMSG.createMatrix() makes one.

    MatSGOperator(mat) is the same matrix as `mat`. All methods but the getters are collective. `test` and `trial` say
    what an integral takes of each function: "value", "gradient", a direction for its derivative, or a
    DMSG.Operand.trace().
    """

    Type = _Type
    Form = _enums.Form

    def __init__(self, mat: Optional[PETSc.Mat] = None) -> None:
        view_as(self, mat, PETSc.Mat)

    def setCoefficients(self, alpha: ArrayLike = 1, reaction: float = 0) -> None:
        """Make the matrix -sum_p alpha[p] d_p^2 + reaction, whatever it was."""
        call("MatSGOperatorSetCoefficients", self, alpha, reaction)

    def getCoefficients(self) -> tuple[Reals, float]:
        """Return the constant diffusion in each direction, and the reaction, as they are now."""
        return call("MatSGOperatorGetCoefficients", self)

    def addTerm(self, test: Choice, trial: Choice, coefficient: float = 1) -> None:
        """Add a term with a constant coefficient."""
        call("MatSGOperatorAddTerm", self, test, trial, coefficient)

    def addProductTerm(self, test: Choice, trial: Choice, f: FactorFunction, terms: int = 1) -> None:
        """Add a term whose coefficient is a sum of `terms` products, with the factors f(term, direction, x)."""
        call("MatSGOperatorAddProductTerm", self, test, trial, terms, f)
        if inherited(self.getDM()).get("map") is not None:  # it then counts as a general coefficient
            keep_coefficient(self.getDM(), f)

    def addFunctionTerm(self, test: Choice, trial: Choice, f: Function) -> None:
        """Add a term with the general coefficient f(x).

        f is called again if a diagonal or a lift is needed, so it must not change. It lives as long as the DM.
        """
        call("MatSGOperatorAddFunctionTerm", self, test, trial, f)
        keep_coefficient(self.getDM(), f)

    def addMeshTerm(self, test: Choice, trial: Choice, matrices: Sequence[Matrix],
                    f: Optional[FactorFunction] = None) -> None:
        """Add terms that are each a matrix on the mesh times integrals in the other directions.

        `matrices` has an entry for each term: a matrix or, with several meshes, a list of one for each. None is that
        axis's mass matrix. The coefficient's factors in the other directions are f(term, direction, x), or ones.
        """
        with together(self):
            flat = flatten_terms(matrices, count_meshes(self.getDM()), "'matrices'")
        call("MatSGOperatorAddMeshTerm", self, test, trial, len(matrices), flat, f)

    def setForm(self, form: Choice) -> None:
        """Set how the present and the later terms couple the blocks; see MatSGOperator.Form."""
        call("MatSGOperatorSetForm", self, form)

    def getForm(self) -> _enums.Form:
        """Return how the terms couple the blocks."""
        return call("MatSGOperatorGetForm", self)

    def lift(self, whole: PETSc.Vec, b: PETSc.Vec) -> None:
        """Subtract from the load b the form of `whole`, a vector of a closure that holds Dirichlet data."""
        call("MatSGOperatorLift", self, whole, b)


def _kronecker_terms(where: Any, matrices: Any, coefficients: Any) -> tuple[int, Any, list[Any]]:
    with together(where):
        terms = list_of(matrices, "'matrices'")
        if not terms:
            raise ValueError("'matrices' is empty; give a list of factors for each term")
        factors = len(list_of(terms[0], "Each term of 'matrices'"))
        scales = to_array(coefficients, "PetscScalar", "'coefficients'")
        if scales.shape not in ((), (len(terms),)):
            raise ValueError(f"'coefficients' has the shape {scales.shape}; give one for each of {len(terms)} terms")
        return factors, scales if scales.ndim else [scales] * len(terms), flatten_terms(terms, factors, "'matrices'")


class MatSGKronecker(PETSc.Mat):
    """A sum of Kronecker products that is never assembled. MatSGKronecker(mat) is the same matrix as `mat`."""

    Type = _Type

    def __init__(self, mat: Optional[PETSc.Mat] = None) -> None:
        view_as(self, mat, PETSc.Mat)

    def create(self, matrices: Sequence[Sequence[Matrix]], coefficients: ArrayLike = 1,
               comm: Any = None) -> MatSGKronecker:
        """Make the sum of the terms, as in setTerms(), with PETSc's default split of rows and columns. Collective."""
        mat = call("MatCreateSGKronecker", comm, *_kronecker_terms(comm, matrices, coefficients))
        return view_as(self.destroy(), mat, PETSc.Mat)

    def setTerms(self, matrices: Sequence[Sequence[Matrix]], coefficients: ArrayLike = 1) -> None:
        """Make the matrix the sum over t of coefficients[t] * kron(*matrices[t]). Collective.

        None stands for the identity, if another term gives its size. After changing a factor that is a PETSc.Mat,
        assemble this matrix again; other factors are copied.
        """
        call("MatSGKroneckerSetTerms", self, *_kronecker_terms(self, matrices, coefficients))

    def getTerms(self) -> tuple[list[list[Optional[PETSc.Mat]]], Reals]:
        """Return the factors of each term, and the coefficients, with any scaling and shift. Not collective."""
        factors, terms, coefficients, matrices = call("MatSGKroneckerGetTerms", self)
        flat = read(matrices, "Mat", terms * factors)
        return [flat[t * factors:(t + 1) * factors] for t in range(terms)], read(coefficients, "PetscScalar", terms)
