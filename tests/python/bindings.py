"""The package keeps up with the headers and with the manual."""
import inspect
import re
from pathlib import Path

import petscsg
from petscsg import _call, _enums, _prototypes

ROOT = Path(__file__).resolve().parents[2]
HEADERS = "\n".join(path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("include/*.h")))
CODE = re.sub(r"/\*.*?\*/", "", HEADERS, flags=re.DOTALL)


def declarations() -> dict[str, str]:
    return dict(re.findall(r"PETSC_EXTERN\s+PetscErrorCode\s+(\w+)\((.*?)\);", CODE, re.DOTALL))


def test_signatures() -> None:
    declared = declarations()
    assert len(declared) == len(re.findall(r"PETSC_EXTERN[^;\[]*\(", CODE)) > 90
    bound = {*_prototypes.COLLECTIVE, *_prototypes.LOCAL}
    assert set(declared) == bound, set(declared) ^ bound
    for function, text in declared.items():
        ours = [f"{'const ' * p.const}{p.type.replace('Operand', 'PetscInt')} {'*' * p.stars}{'[]' * bool(p.extents)}"
                for p in _call.parameters(function)]
        theirs = [re.sub(r"\w+(\[\])?$", r"\1", " ".join(word.split())) for word in text.split(",") if word != "void"]
        assert ours == theirs, (function, ours, theirs)


def test_collectives() -> None:
    commented = re.findall(r"/\*((?:(?!\*/).)*)\*/\s*PETSC_EXTERN PetscErrorCode (\w+)", HEADERS, re.DOTALL)
    for comment, function in commented:
        assert bool(re.search(r"Not\s+collective", comment)) == (function in _prototypes.LOCAL), function


def test_enumerations() -> None:
    bodies = re.findall(r"typedef enum {(.*?)} (\w+);", CODE, re.DOTALL)
    declared = {name: re.findall(r"\w+", body) for body, name in bodies}
    assert set(declared) == set(_enums.BY_C_NAME)
    for name, members in declared.items():
        kind = _enums.BY_C_NAME[name]
        assert len(kind) == len(members) and all(members[member].endswith("_" + member.name) for member in kind), name
        assert any(getattr(getattr(petscsg, owner), kind.__name__, None) is kind for owner in petscsg.__all__), name
    owners = {"DMSG": petscsg.DMSG, "MATS": petscsg.MatSGOperator, "PCSG": petscsg.PCSG}
    for macro, text in re.findall(r'#define (\w+) "(\w+)"', CODE):
        assert getattr(getattr(owners[macro[:4]], "Type"), text.upper()) == text
    for operand in petscsg.DMSG.Operand:
        assert f"#define DMSG_{operand.name} ({operand.value})" in CODE


def test_manual() -> None:
    """The Python blocks of docs/python.md run, one after another."""
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    names: dict[str, object] = {}
    exec("".join(block for block in blocks if "matplotlib" not in block), names)
    names.clear()  # a DM holds its kernel, and that these names


def test_names() -> None:
    """Each function's method has the name that the manual's rule gives, a docstring and annotations."""
    rules = [("MatCreateSGKronecker", "MatSGKronecker.create"),
             (r"PCSG(GenSys|Prewavelet|Combi)([GS]et)(\w+)", r"PCSG.\2\1\3"),
             (r"(DMSG|MatSGOperator|MatSGKronecker|PCSG)(\w+)", r"\1.\2"), (r"PetscSG(\w+)", r".\1")]
    for function in set(declarations()) - {"PetscSGInitializePackage"}:
        owner, name = next(re.sub(*rule, function) for rule in rules if re.fullmatch(rule[0], function)).split(".")
        method = getattr(getattr(petscsg, owner) if owner else petscsg, name[0].lower() + name[1:])
        assert f'"{function}"' in inspect.getsource(method) and method.__doc__ and method.__annotations__, function
