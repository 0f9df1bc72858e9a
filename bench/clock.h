/* The clocks of the benchmarks, in seconds. */
#pragma once

#include <petscsys.h>
#include <time.h>

/* Waits for all ranks first. */
static inline double WallClock(void)
{
  (void)MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

/* Other programs disturb this one less. */
static inline double ProcessorClock(void)
{
  return (double)clock() / CLOCKS_PER_SEC;
}
