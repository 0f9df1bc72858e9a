"""The names that annotations use."""
from typing import TYPE_CHECKING, Any, Callable, Sequence, Union

from ._library import PETSc

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Reals = NDArray[np.float64]
    Integers = NDArray[np.signedinteger[Any]]
else:  # numpy.typing takes a while to import
    ArrayLike = Reals = Integers = Any

Choice = Union[int, str]  # a member of an enumeration, or its name
Choices = Union[Choice, Sequence[Choice]]
Matrix = Any  # a PETSc.Mat, a SciPy sparse matrix or a NumPy array
Vector = Union[PETSc.Vec, ArrayLike]
Function = Union[Callable[[Reals], ArrayLike], float]
FactorFunction = Callable[[int, int, Reals], ArrayLike]
MapFunction = Callable[[Reals], tuple[ArrayLike, ArrayLike]]
NodeFunction = Union[Callable[[Integers], ArrayLike], float]
