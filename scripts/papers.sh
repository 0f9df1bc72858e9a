#!/usr/bin/env bash
# Writes docs/papers.md from the tests that reproduce the papers' tables.
set -euo pipefail
source "$(dirname "$0")/environment.sh"

install_packages
cmake -S . -B build -DPETSCSG_BUILD_TESTS=ON
cmake --build build --parallel "$jobs" --target test_published_conditions test_published_errors
conditions=$(build/tests/published_conditions -table)
errors=$(build/tests/published_errors -table)

cat > docs/papers.md <<END
# The papers' tables beside ours

\`scripts/papers.sh\` writes this page. The tests assert every entry to 1% or to the digits printed, and Griebel and
Hullmann's numbers of unknowns exactly. The papers are listed in [mathematics.md](mathematics.md). Hartmann and Pflaum's
variable-coefficient tables are in [quadrature.md](quadrature.md), and Harbrecht and Zaspel's examples in
[performance.md](performance.md).

## Condition numbers for the Laplacian

Ours, from the Lanczos process in CG, with the paper's in brackets. Griebel and Oswald's k is J + 1.
$conditions

Hartmann and Pflaum's Table 3 puts the condition number of Jacobi on prewavelets below 10. We do not reproduce it: ours
agree with Niedermeier and Zimmer's, above, for the same method.

## Errors

Hartmann and Pflaum, Table 1, unit cube: the largest error at the grid points for u = Π sin πx_p in three dimensions,
with the load of the interpolant (\`poisson -load interpolate\`).

$errors
END
