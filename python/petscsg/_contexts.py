"""What Python must remember of a DMSG for as long as C has it."""
from typing import Any

from ._library import PETSc

# The library composes the object of this name with every copy of a DMSG.
INHERITED = "DMSGContexts"


def inherited(dm: Any) -> dict[Any, Any]:
    """The settings that pass to copies: the map, the kernel, and for each mesh direction its number of nodes."""
    holder = dm.query(INHERITED) if dm else None
    return holder.getDict() if holder else {}


def bequeath(dm: Any, key: Any, value: Any) -> None:
    holder = PETSc.IS().createStride(0, comm=PETSc.COMM_SELF)  # a new one, since earlier copies keep their settings
    holder.getDict().update({**inherited(dm), key: value})
    dm.compose(INHERITED, holder)


def count_meshes(dm: Any) -> int:
    count = sum(isinstance(key, int) and key < dm.getDimension() for key in inherited(dm))
    if not count:
        raise ValueError("The DMSG has no mesh; call setAxisMatrices() before it is set up")
    return count


def keep_coefficient(dm: Any, f: Any) -> None:
    """Copies and sums of a matrix share its terms, and all of them hold its DM."""
    dm.getDict().setdefault("__coefficients__", {})[id(f)] = f
