#!/usr/bin/env bash
# Installs and starts the package as a user would, outside the checkout: install.sh WAY BUILD_FOLDER PETSC_PREFIX PYTHON
# The library is that of the build folder; tests/packaging.sh builds one from scratch.
set -euo pipefail
way=$1 build=$2 petsc=$3 python=$4
source=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH PETSC_DIR PETSC_ARCH
[[ $petsc -ef /usr/lib/petsc ]] || export PETSC_DIR=$petsc
export PETSCSG_LIBRARY=$build/libpetscsg.so PIP_NO_INDEX=1 PIP_NO_CACHE_DIR=1
export XDG_CACHE_HOME=$build/tests/python_forms_cache PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1

judge() {
  cmake "-D$1" -P "$source/tests/support/judge.cmake" -- "${@:2}"
}

# Each example asserts its own error. The bounds add what is known more exactly.
test_wheel() {
  "$python" -m pip wheel "$source"
  "$python" -m venv --without-pip --system-site-packages venv
  venv/bin/python -m pip install petscsg-*.whl
  cp "$source"/examples/*.py .
  for ranks in 1 2; do
    run=(mpiexec -n "$ranks" venv/bin/python)
    judge "BOUNDS=centre>=0.999999 centre<=1.000001" "${run[@]}" poisson.py
    judge "BOUNDS=error_rel<=1e-6" "${run[@]}" heston.py
    judge "BOUNDS=unknowns<=12376" "${run[@]}" vibrations.py -dm_sg_level 12
    judge "BOUNDS=energy>=3.6087204e-2 energy<=3.6087206e-2" "${run[@]}" parametric.py -dm_sg_level 4
    judge "BOUNDS=error_rel<=0.02" "${run[@]}" covariance.py
  done
  judge FAILS=AssertionError venv/bin/python poisson.py -ksp_type gcr -ksp_max_it 1
}

# This environment sees nothing of the system, and the repository has only what the source distribution does.
test_git() {
  (cd "$source/python" && "$python" -B -c "import backend; backend.build_sdist('$work')")
  mkdir repository && tar -xf petscsg-*.tar.gz -C repository --strip-components 1
  git -C repository init -q -b main && git -C repository add .
  git -C repository -c user.name=test -c user.email=test@localhost commit -qm Snapshot
  "$python" -m venv --without-pip venv
  "$python" -m pip --python venv install "git+file://$work/repository"
  rm -rf repository
  judge "BOUNDS=centre>=0.999999 centre<=1.000001" venv/bin/python "$source/examples/poisson.py"
  venv/bin/python -c 'import importlib.metadata as m, petscsg; assert m.version("petscsg") == petscsg.__version__'
}

test_starts() {
  local solve='
ksp = PETSc.KSP().create()
ksp.setFromOptions()
print("ours:", int(ksp.getPC().getType() == "sggensys" and petscsg.DMSG().create().createMatrix().size[0] == 129))'
  local pack=("$python" -c "import runpy
runpy.run_path('$source/python/backend.py')['build_wheel']('.')")

  mkdir other && cp "$build/libpetscsg.so" other
  export PYTHONPATH=$build/python PYTHONDONTWRITEBYTECODE=1
  judge "BOUNDS=ours>=1" "$python" -c "import petscsg, petsc4py.PETSc as PETSc$solve" -pc_type sggensys \
    -dll_append other/libpetscsg.so
  PETSC_OPTIONS="-pc_type sggensys" judge "BOUNDS=ours>=1" "$python" -c "import petsc4py.PETSc as PETSc, petscsg$solve"
  judge "FAILS=petscsg ends the job" mpiexec -n 2 "$python" -c '
import petscsg
from petsc4py import PETSc
petscsg._ranks.PATIENCE_SECONDS = 0.1
petscsg.DMSG().create().study(PETSc.KSP().create(), lambda dm, ksp, u: 1 / dm.comm.rank + u.norm())'
  judge "BOUNDS=caught>=1" timeout 60 mpiexec -n 2 "$python" -c '
import petscsg
from petsc4py import PETSc
kept = []  # on one rank, until the end
try:
    petscsg.DMSG().create().study(PETSc.KSP().create(), lambda dm, ksp, u: (dm.comm.rank or kept.append(dm), 1 / 0))
except ZeroDivisionError:
    PETSc.Sys.Print("caught: 1")'

  PYTHONPATH=$petsc/lib/python3/dist-packages PETSC_DIR=$work judge "FAILS=but petsc4py runs" "${pack[@]}"
  [[ $petsc -ef /usr/lib/petscdir/petsc-real && -d /usr/lib/petscdir/petsc64-real ]] || return 0
  PETSC_DIR=/usr/lib/petscdir/petsc64-real judge "FAILS=built for another PETSc" "${pack[@]}"
  cp -rL "$build/python/petscsg" other && read -ra flags < <(
    PKG_CONFIG_PATH=/usr/lib/petscdir/petsc64-real/lib/pkgconfig pkg-config --cflags --libs PETSc python3)
  mpicc -shared -fPIC -I"$source/include" "$source/python/glue.c" -o other/petscsg/libglue.so "${flags[@]}"
  PYTHONPATH=other judge "FAILS=built for the PETSc in /usr/lib/petscdir/petsc64" "$python" -c "import petscsg"
}

"test_$way"
