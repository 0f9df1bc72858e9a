static const char help[] = "Times the sine transform of blocks of a sparse grid (-dim, -level) against FFTW.\n\n";

/* The blocks are a seeded sample of those on the last stage, which holds most unknowns. FFTW gets every advantage: it
   measures its plans, which is not timed; it takes many small blocks of one shape at once; and it neither scales the
   modes nor puts them in the order that Gauss-Seidel needs. Its sine transforms are scalar, and its Fourier transforms
   vectorised. So "bound" is the faster of a real Fourier transform and a complex one of half the size, without the
   passes before and after that would turn either into a sine transform. */
#include "axis/hat/sine/sine.h"
#include "sys/compat.h"
#include "sys/hash.h"
#include <fftw3.h>

enum { SAMPLES = 12, LEAST_SIZE = 2048, MOST_SIDES = 24 };
typedef enum { OURS, FFTW_SINE, FFTW_REAL, FFTW_COMPLEX, METHODS } Method;

typedef struct {
  SGSineBasis basis;
  SGSineBox box;
  SGSineSide side[MOST_SIDES];
  int size; /* of all the copies of the block */
  double *in, *out, *scratch;
  fftw_plan plan[METHODS];
} Work;

/* Every way to share level - 1 refinements among the directions is equally likely. */
static void DrawBlock(PetscInt dim, PetscInt level, uint64_t seed, Work *w)
{
  PetscInt refinements = level - 1, directions = dim - 1;
  int low = 0, bits = 0, sides = 0;

  for (seed *= 1000; refinements; seed++) {
    const int refines = (PetscInt)(SGHash(seed) % (uint64_t)(refinements + directions)) < refinements;

    bits += refines;
    refinements -= refines;
    directions -= !refines;
    if (!bits || (refines && refinements)) continue;
    w->side[sides++] = (SGSineSide){0, bits + 1, low, bits, 0, (PetscInt)1 << low};
    low += bits;
    bits = 0;
  }
  w->box = (SGSineBox){(PetscInt)1 << low, sides, sides, w->side, NULL};
}

static void Plan(Work *w)
{
  const int rank = w->box.sides, size = (int)w->box.size, copies = w->size / size;
  fftw_r2r_kind kind[MOST_SIDES];
  int n[MOST_SIDES] = {0};

  for (int k = 0; k < rank; k++) {
    n[rank - 1 - k] = 1 << w->side[k].bits;
    kind[k] = FFTW_RODFT10;
  }
  w->plan[FFTW_SINE] =
      fftw_plan_many_r2r(rank, n, copies, w->in, NULL, 1, size, w->out, NULL, 1, size, kind, FFTW_MEASURE);
  w->plan[FFTW_REAL] = fftw_plan_many_dft_r2c(rank, n, copies, w->in, NULL, 1, size, (fftw_complex *)w->out, NULL, 1,
                                              size / 2 + (size >> w->side[0].bits), FFTW_MEASURE);
  n[rank - 1] /= 2;
  w->plan[FFTW_COMPLEX] = fftw_plan_many_dft(rank, n, copies, (fftw_complex *)w->in, NULL, 1, size / 2,
                                             (fftw_complex *)w->out, NULL, 1, size / 2, FFTW_FORWARD, FFTW_MEASURE);
}

/* The least nanoseconds per unknown. The methods take turns, so that all meet the same load on the machine. */
static void Time(const Work *w, double least[METHODS])
{
  const int repeats = 1 + 50000 / w->size;

  for (int turn = 0; turn < 15 * METHODS; turn++) {
    const Method method = (Method)(turn % METHODS);
    const double start = MPI_Wtime();

    for (int k = 0; k < repeats; k++) {
      if (method != OURS) fftw_execute(w->plan[method]);
      for (PetscInt at = 0; method == OURS && at < w->size; at += w->box.size)
        SGSineAnalyseBox(&w->basis, &w->box, w->in + at, w->out + at, w->scratch);
    }
    least[method] = fmin(least[method], 1e9 * (MPI_Wtime() - start) / repeats / w->size);
  }
}

int main(int argc, char **argv)
{
  double ours = 0, sine = 0, bound = 0, planning = 0;
  PetscInt dim = 6, level = 10;
  Work w;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-level", &level, NULL));
  PetscCheck(dim > 0 && level > SG_MAX_LANE_BITS && level <= MOST_SIDES, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE,
             "Use a positive dimension, and a level from %d to %d", SG_MAX_LANE_BITS + 1, MOST_SIDES);
  const PetscInt top[] = {level, level, level};
  w.size = PetscMax(1 << (level - 1), LEAST_SIZE);
  w.in = fftw_alloc_real(5 * (size_t)w.size + 4 * (size_t)SG_MAX_LANES + SGSineBasisSize(SG_SINES, top));
  PetscCheck(w.in, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory; lower the level");
  double *const allocated = w.in;
  w.in += -(uintptr_t)w.in / sizeof(double) % SG_MAX_LANES; /* to a cache line, as in a Vec */
  w.out = w.in + w.size;
  w.scratch = w.out + 2 * (size_t)w.size;
  SGSineBasisInitialize(SG_SINES, top, w.scratch + SGSineBoxScratch(w.size), &w.basis);
  for (int sample = 0; sample < SAMPLES; sample++) {
    double least[METHODS] = {INFINITY, INFINITY, INFINITY, INFINITY};

    DrawBlock(dim, level, sample, &w);
    planning -= MPI_Wtime();
    Plan(&w);
    planning += MPI_Wtime();
    for (int i = 0; i < w.size; i++) w.in[i] = SGHashToReal(i);
    Time(&w, least);
    for (int method = FFTW_SINE; method < METHODS; method++) fftw_destroy_plan(w.plan[method]);
    ours += least[OURS] / SAMPLES;
    sine += least[FFTW_SINE] / SAMPLES;
    bound += fmin(least[FFTW_REAL], least[FFTW_COMPLEX]) / SAMPLES;
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "ours: %g\nfftw_sine: %g\nfftw_bound: %g\nseconds_per_plan: %g\n", ours, sine,
                        bound, planning / SAMPLES / (METHODS - 1)));
  fftw_free(allocated);
  PetscCall(PetscFinalize());
  return 0;
}
