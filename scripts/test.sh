#!/usr/bin/env bash
# Installs what is missing and runs every check, or those named:
#   style      clang-format, flake8, mypy, and the direction of includes
#   optimised  the whole suite, on all its rank counts
#   tidy       clang-tidy, with clang's own warnings
#   sanitised  the suite against Debian's debug PETSc, under ASan and UBSan, each test on one rank count
#   index64    the suite against Debian's PETSc with 64-bit indices, in the kernels of 4 lanes, each test on one rank count
set -euo pipefail
source "$(dirname "$0")/environment.sh"

folders=(include src examples tests bench scripts)

# Each test links the whole library, which gold does four times as fast as the default linker.
configure() {
  cmake -S . -B "build/$1" -G Ninja -DPETSCSG_BUILD_TESTS=ON -DPETSCSG_WERROR=ON -DPETSCSG_PRECOMPILE=ON "${@:2}" \
    -DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=gold --log-level=WARNING
}

run_suite() {
  cmake --build "build/$1" --parallel "$jobs" -- --quiet -k 0
  ctest --test-dir "build/$1" --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}"
}

check_style() {
  find "${folders[@]}" -name '*.[ch]' -print0 | xargs -0 clang-format --dry-run --Werror
  /usr/bin/python3 -m flake8 "${folders[@]}"
  for folder in "${folders[@]}"; do
    find "$folder" -name '*.py' -print0 | xargs -0 -r /usr/bin/python3 -m mypy
  done
  /usr/bin/python3 scripts/structure.py
}

check_optimised() {
  configure optimised -DPETSCSG_BUILD_BENCH=ON
  run_suite optimised
}

check_tidy() {
  configure tidy -DPETSCSG_BUILD_BENCH=ON -DPETSCSG_PRECOMPILE=OFF -DPETSCSG_LANES=8 # clang cannot use GCC's work
  # clang-tidy checks a file once for each way that it is compiled. One serves.
  /usr/bin/python3 - build/tidy/compile_commands.json <<'END'
import json, pathlib, sys
path = pathlib.Path(sys.argv[1])
path.write_text(json.dumps(list({entry["file"]: entry for entry in json.loads(path.read_text())}.values())))
END
  find "${folders[@]}" -name '*.c' -print0 |
    xargs -0 -n 4 -P "$jobs" clang-tidy -p build/tidy --quiet --checks='clang-diagnostic-*' 2>&1 |
    sed '/^[0-9]* warnings\? generated\.$/d'
}

# Tests labelled "packaging" make builds of their own, which these two configurations would only repeat.
check_sanitised() {
  configure sanitised -DPETSCSG_SANITIZE=ON -DPETSCSG_LANES=8 -DCMAKE_C_FLAGS_RELEASE='-O1 -g1' -DPETSCSG_TEST_RANKS=2 \
    -DPETSC_DIR="$(echo /usr/lib/petscdir/petsc3.18/*-real-debug)" -DPETSC_ARCH=
  run_suite sanitised --label-exclude packaging
}

check_index64() {
  configure index64 -DPETSC_DIR=/usr/lib/petscdir/petsc64-real -DPETSC_ARCH= -DCMAKE_C_FLAGS_RELEASE=-O1 \
    -DPETSCSG_LANES=4 -DPETSCSG_TEST_RANKS=3
  run_suite index64 --label-exclude packaging
}

(($#)) || set -- style optimised tidy sanitised index64
for check; do
  declare -F "check_$check" >/dev/null || { echo "There is no check '$check'; the top of $0 lists them." >&2; exit 2; }
done
install_packages ninja-build g++ git file dpkg-dev clang clang-format clang-tidy flake8 mypy gmsh \
  libpetsc3.18-dev-examples libpetsc-real3.18-dbg python3-dolfinx-real \
  libpetsc64-real-dev libslepc-real-dev python3-petsc4py-real python3-numpy python3-scipy python3-matplotlib
for check; do
  echo "== $check, at $SECONDS s"
  "check_$check"
done
echo "== passed in $SECONDS s: $*"
