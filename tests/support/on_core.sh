#!/bin/sh
# Runs a command on the one core that CTest has set aside for it, if any: see write_cores in scripts/test.sh.
# Ranks that share cores with another test wait by spinning while that test runs. Alone on a core they take turns.
core=${CTEST_RESOURCE_GROUP_0_CORES#id:}
[ -z "$core" ] || exec taskset --cpu-list "${core%%,*}" "$@"
exec "$@"
