/* The kernels of sweeps.h and halving.h that a cycle runs, on vectors of floats or of doubles. */
#include "stencil/multigrid/storage/floats.h"
#include "stencil/multigrid/halving.h"
#include "stencil/multigrid/sweeps.h"

#define VectorAt(address) (*(Vector *)(address))
#define SAME(j, lane) (lane)
#define INTERLEAVE(j, unused) ((j) / 2 + (j) % 2 * WIDTH)

#define DOUBLE_UP(distance)                                                                                            \
  c += m * Shuffle(zero, c, SG_FROM, WIDTH - (distance));                                                              \
  m *= Shuffle(one, m, SG_FROM, WIDTH - (distance))

#define DOUBLE_DOWN(distance)                                                                                          \
  c += m * Shuffle(c, zero, SG_FROM, distance);                                                                        \
  m *= Shuffle(m, one, SG_FROM, distance)

#define Number float
#define Vector SGFloats
#define WIDTH (2 * SG_LANES)
#define Coefficients SGFloatsAt
#define Shuffle SGShuffleFloats
#define Typed(name) name##InFloats
#include "stencil/multigrid/passes.h"

/* Compilers make one instruction of this. */
#define WIDEN(j, address) (address)[j]

#define Number double
#define Vector SGLanes
#define WIDTH SG_LANES
#define Coefficients(address) ((SGLanes){SG_EACH_LANE(WIDEN, address)})
#define Shuffle SGShuffleBy
#define Typed(name) name##InDoubles
#include "stencil/multigrid/passes.h"

SG_SIMD_FUNCTION(void, SGLinksResidual, (const SGLinks *A, SGPlanes planes, const void *b, const void *x, void *r),
                 (A, planes, b, x, r))
{
  if (A->slab->words == 1) ResidualInFloats(A, planes, b, x, r);
  else ResidualInDoubles(A, planes, b, x, r);
}

SG_SIMD_FUNCTION(void, SGSweepForward,
                 (const SGLinks *factor, const float pivot[], SGPlanes planes, const void *b, void *y),
                 (factor, pivot, planes, b, y))
{
  if (factor->slab->words == 1) ForwardInFloats(factor, pivot, planes, b, y);
  else ForwardInDoubles(factor, pivot, planes, b, y);
}

SG_SIMD_FUNCTION(void, SGSweepBackward,
                 (const SGLinks *factor, const float pivot[], SGPlanes planes, void *y, void *total),
                 (factor, pivot, planes, y, total))
{
  if (factor->slab->words == 1) BackwardInFloats(factor, pivot, planes, y, total);
  else BackwardInDoubles(factor, pivot, planes, y, total);
}

SG_SIMD_FUNCTION(void, SGHalvingRestrict, (const SGHalving *h, const void *fine, void *coarse), (h, fine, coarse))
{
  if (h->fine->words == 1) RestrictInFloats(h, fine, coarse);
  else RestrictInDoubles(h, fine, coarse);
}

SG_SIMD_FUNCTION(void, SGHalvingProlong, (const SGHalving *h, const void *coarse, PetscBool add, void *fine),
                 (h, coarse, add, fine))
{
  if (h->fine->words == 1) ProlongInFloats(h, coarse, add, fine);
  else ProlongInDoubles(h, coarse, add, fine);
}
