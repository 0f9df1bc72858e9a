#!/usr/bin/env bash
# Builds and runs a user's programs outside the checkout: packaging.sh WAY BUILD_FOLDER PETSC_PREFIX
set -euo pipefail
way=$1 build=$2 petsc=$3
source=$(realpath "$(dirname "$0")/..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$source"/tests/consumer/* "$source"/examples/{poisson.c,support} "$work"
cd "$work"

succeeds() {
  cmake "-DBOUNDS=$1" -P "$source/tests/support/judge.cmake" -- "${@:2}"
}

fails() {
  cmake "-DFAILS=$1" -P "$source/tests/support/judge.cmake" -- "${@:2}"
}

run_by_name() {
  succeeds "iterations<=35" "$@" -ksp_type cg -pc_type sggensys -ksp_rtol 1e-8
}

run_poisson() {
  succeeds "energy>=3.70027 energy<=3.70028" mpiexec -n 2 "$1/poisson"
}

build_with_cmake() {
  cmake -S . -B consumer -DCMAKE_C_FLAGS=-O0 "$@"
  cmake --build consumer --parallel 2
  run_by_name consumer/by_name
  run_poisson consumer
}

build_with_pkg_config() {
  read -ra flags <<<"$(PKG_CONFIG_PATH=$(dirname "$(find "$1" -name petscsg.pc)") pkg-config --cflags --libs petscsg)"
  cc -Wl,--as-needed by_name.c -o by_name "${flags[@]}"
  cc -Wl,--as-needed poisson.c support/*.c -o poisson "${flags[@]}"
  run_by_name ./by_name
  run_poisson .
}

test_installed() {
  cmake --install "$build" --prefix "$work/first"
  mv first prefix # the packages must not remember where they were put
  build_with_cmake -DCMAKE_PREFIX_PATH="$work/prefix"
  build_with_pkg_config "$work/prefix"
}

# Builds by_name.c on the PETSc under a prefix: without the library, with it, and as a module for an interpreter.
build_hosts() {
  read -ra flags <<<"$(PKG_CONFIG_PATH=$1/lib/pkgconfig pkg-config --cflags --libs PETSc) -Wl,-rpath,$1/lib"
  linking=(-L"$build" "-Wl,-rpath,$build,--no-as-needed" -lpetscsg)
  mpicc -c -fPIC by_name.c "${flags[@]}"
  mpicc by_name.o -o plain "${flags[@]}"
  mpicc by_name.o -o linked "${flags[@]}" "${linking[@]}"
  mpicc by_name.o -o module.so -shared "${flags[@]}"
}

# The command succeeds, and its output has the first pattern and lacks the second.
prints() {
  "${@:3}" >output 2>&1 && grep -q -- "$1" output && ! grep -q -- "$2" output && return
  cat output
  echo "Expected success with '$1' and without '$2' from: ${*:3}"
  return 1
}

test_loading() {
  build_hosts "$petsc"
  export HOME=$work
  fails "Unable to find requested PC type" ./plain -pc_type sggensys
  run_by_name ./plain -dll_append "$build/libpetscsg.so"
  run_by_name mpiexec -n 2 ./linked
  run_by_name ./linked -dll_append "$build/libpetscsg.so"
  prints "no unused options" dll_prepend ./plain -dll_append "$build/libpetscsg.so" -options_left
  prints "no unused options" dll_prepend ./linked -options_left
  mkdir "a,b c" && cp -P "$build"/libpetscsg.so* "a,b c"
  LD_LIBRARY_PATH="a,b c" prints "a,b c/libpetscsg" "not found" ldd linked
  LD_LIBRARY_PATH="a,b c" run_by_name ./linked
  # Every BLAS that we name is one that PETSc loads.
  for blas in $(objdump -p "$build/libpetscsg.so" | awk '/NEEDED.*(blas|lapack|mkl|blis)/ {print $2}'); do
    objdump -p "$(ldd plain | awk '/libpetsc/ {print $3; exit}')" | grep "NEEDED *$blas"
  done
  echo "-dll_append $build/libpetscsg.so" >.petscrc
  mkdir elsewhere && cd elsewhere
  run_by_name mpiexec -n 2 ../plain
}

# Programs of Debian's other PETScs. A module hides its PETSc's symbols, as petsc4py does.
test_foreign() {
  local append=(-dll_append "$build/libpetscsg.so") others=/usr/lib/petscdir
  local module=(python3 -c 'import ctypes, sys
words = [word.encode() for word in sys.argv]
sys.exit(ctypes.CDLL("./module.so").main(len(words), (ctypes.c_char_p * (len(words) + 1))(*words)))')

  [[ $petsc -ef $others/petsc-real && -d $others/petsc64-real ]] || exit 77
  build_hosts "$petsc"
  prints iterations "registers nothing" "${module[@]}" "${append[@]}" -pc_type sggensys
  mpicc other_version.c -o other_version -I"$source/include" "${flags[@]}" "${linking[@]}"
  fails "the program has PETSc 3.99.1" ./other_version

  build_hosts $others/petsc64-real
  prints "built on PETSc 3.*32-bit indices" ERROR mpiexec -n 2 ./plain "${append[@]}"
  prints "program has PETSc 3.*64-bit indices" ERROR ./linked "${append[@]}"
  prints "program has PETSc 3.*64-bit indices" ERROR "${module[@]}" "${append[@]}"
  fails "Unable to find requested PC type" ./linked -pc_type sggensys

  build_hosts $others/petsc3.*/*-real-debug
  run_by_name mpiexec -n 2 ./plain "${append[@]}"
}

test_debian() {
  cpack --config "$build/CPackConfig.cmake" -B "$work"
  dpkg-deb --field petsc-sg_*.deb Depends | grep 'libpetsc.*-dev.*libfftw3'
  dpkg-deb --extract petsc-sg_*.deb root
  build_with_pkg_config "$work/root/usr"
}

test_fetched() {
  git init -q -b main repository
  cp -r "$source"/{CMakeLists.txt,cmake,include,src} repository
  git -C repository add .
  git -C repository -c user.name=test -c user.email=test@localhost commit -qm Snapshot
  # This build of the library also shows that clang, where there is one, has no warning.
  CC=$(command -v clang || echo cc) build_with_cmake -DREPOSITORY="file://$work/repository" -DPETSC_DIR="$petsc" \
    -DPETSC_ARCH= -DPETSCSG_WERROR=ON -DPETSCSG_PRECOMPILE=ON -DPETSCSG_LANES=4
}

# One width of kernels, and one object of the other. Most of the time would go on parsing PETSc's headers.
test_makefile() {
  local make=(make -s -j 2 -C "$source" -f makefile.petsc PETSC_DIR="$petsc" PETSC_ARCH= BUILD="$work/made"
    OPTIMISE='-O0 -g0' LANES=8)

  echo '#include <petscksp.h>' >parsed.h
  "${make[@]}" --eval '%.h.gch: %.h; $(call compile_object,-x c-header)' "$work/parsed.h.gch" \
    "$work/made/src/autoload.o" # which asks for GNU's extensions before any header
  "${make[@]}" CFLAGS="-include $work/parsed.h" PREFIX="$work/prefix" \
    "$work"/made/{examples/poisson,src/simd/stream.simd.AVX2.o} install
  run_poisson made/examples
  [[ -f prefix/lib/libpetscsg.so && -f prefix/include/petscsg.h ]]
}

# A stand-in for a PETSc with other settings: the edit to petscconf.h, and the words of the refusal.
refuses() {
  mkdir -p other/include other/lib/pkgconfig
  sed "$1" "$petsc/include/petscconf.h" >other/include/petscconf.h
  sed "s|^prefix=.*|prefix=$work/other|" "$petsc/lib/pkgconfig/PETSc.pc" >other/lib/pkgconfig/PETSc.pc
  fails "$2" cmake -S "$source" -B refused -DPETSC_DIR="$work/other" -DPETSC_ARCH=
}

test_refusals() {
  fails "There is no PETSc.pc" cmake -S "$source" -B refused -DPETSC_DIR="$work/nowhere"
  refuses '/PETSC_HAVE_HYPRE /a #define PETSC_USE_COMPLEX 1' "complex scalars"
  refuses 's/REAL_DOUBLE/REAL_SINGLE/' "not in double precision"
  refuses '/PETSC_HAVE_HYPRE /d' "has no hypre"
}

"test_$way"
