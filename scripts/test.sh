#!/usr/bin/env bash
# Installs what is missing and runs every check, or those named:
#   style      clang-format, flake8, mypy, and the direction of includes
#   optimised  the whole suite, on all its rank counts
#   tidy       clang-tidy, with clang's own warnings
#   sanitised  the suite against Debian's debug PETSc, under ASan and UBSan, each test on one rank count
#   index64    the suite against Debian's PETSc with 64-bit indices, in the kernels of 4 lanes, each test on one rank count
set -euo pipefail
source "$(dirname "$0")/environment.sh"

folders=(include src examples tests bench scripts python packaging)

# The compilers and the tests touch fresh memory all the time, which takes fewer faults in large pages.
export GLIBC_TUNABLES=glibc.malloc.hugetlb=1

# Each test links the whole library, which gold does four times as fast as the default linker, and twice as fast again
# for a fixed address.
configure() {
  cmake -S . -B "build/$1" -G Ninja -DPETSCSG_BUILD_TESTS=ON -DPETSCSG_WERROR=ON -DPETSCSG_PRECOMPILE=ON "${@:2}" \
    -DCMAKE_EXE_LINKER_FLAGS='-fuse-ld=gold -no-pie' --log-level=WARNING
}

# Lists the cores for CTest, which then gives each test one to itself.
write_cores() {
  /usr/bin/python3 - >"$1" <<'END'
import json, os
cores = [{"id": str(core)} for core in os.sched_getaffinity(0)]
print(json.dumps({"version": {"major": 1, "minor": 0}, "local": [{"cores": cores}]}))
END
}

run_suite() {
  cmake --build "build/$1" --parallel "$jobs" -- --quiet -k 0
  write_cores "build/$1/cores.json"
  ctest --test-dir "build/$1" --parallel "$jobs" --resource-spec-file "$PWD/build/$1/cores.json" --output-on-failure \
    --no-tests=error "${@:2}"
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
  libpetsc64-real-dev libslepc-real-dev python3-petsc4py-real python3-numpy python3-scipy python3-matplotlib \
  python3-petsc4py-64-real python3-slepc4py-real python3-dev python3-pip python3-venv

# Beside other checks, clang-tidy runs in the background, in the time that they leave a core idle.
if (($# > 1)) && [[ " $* " == *" tidy "* ]]; then
  mkdir -p build
  set -m # a process group of its own, so that a failure here can end all of it
  nice -n 19 bash scripts/test.sh tidy </dev/null >build/tidy.log 2>&1 &
  set +m
  background=$!
  trap 'kill -- "-$background" 2>/dev/null' EXIT
fi
for check; do
  [[ $check == tidy && -v background ]] && continue
  echo "== $check, at $SECONDS s"
  "check_$check"
done
if [[ -v background ]]; then
  echo "== the rest of tidy, at $SECONDS s"
  wait "$background" || { cat build/tidy.log; exit 1; }
  trap - EXIT
fi
echo "== passed in $SECONDS s: $*"
