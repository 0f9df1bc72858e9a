/* The balance and the traffic of the real partition for any number of ranks, worked out on one. */
#include "space/rule.h"
#include "space/space.h"

/* Adds weight times each rank's share of a block in one group. */
static void AddShares(SGPartition partition, PetscInt group, PetscInt block, double weight, double received[])
{
  const PetscInt size = SGBlockSize(partition, block);

  for (PetscInt fibre = 0, counted = 0; counted < size;) {
    const PetscInt rank = SGPartitionFibreOwner(partition, group, block, fibre);
    const SGShare share = SGPartitionShare(partition, group, block, rank);

    received[rank] += weight * (double)(share.fibres * share.depth);
    fibre += share.fibres;
    counted += share.fibres * share.depth;
  }
}

/* In one MatMult two arrays visit each further group. Both come home, except that only one leaves the last. */
static void CountReceived(SGPartition partition, double received[])
{
  for (PetscInt g = 1; g < partition->groups; g++) {
    for (PetscInt b = 0; b < partition->set->blocks; b++) {
      const PetscInt rank = SGPartitionFibreOwner(partition, 0, b, 0);

      if (SGPartitionShare(partition, 0, b, rank).whole && SGPartitionShare(partition, g, b, rank).whole) continue;
      AddShares(partition, g, b, 2 * sizeof(PetscScalar), received);
      AddShares(partition, 0, b, (g + 1 < partition->groups ? 2 : 1) * sizeof(PetscScalar), received);
    }
  }
}

int main(int argc, char **argv)
{
  PetscReal weight[SG_MAX_DIM];
  SGRule rule = {.type = SG_RULE_REGULAR, .dim = 6, .level = 14, .weight = weight};
  static SGExtent extent[SG_MAX_DIM];
  SGPartition partition;
  SGLevelSet set;
  SGAxis axis;
  PetscInt ranks = 256;
  double *received, most = 0, total = 0;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &rule.dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-level", &rule.level, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-ranks", &ranks, NULL));
  PetscCall(SGAxisCreate(PETSC_COMM_SELF, &(SGAxisSettings){.kind = SGHatKind(), .interval.length = 1}, SG_MAX_LEVELS,
                         NULL, &axis));
  for (PetscInt p = 0; p < SG_MAX_DIM; p++) {
    weight[p] = 1;
    extent[p] = axis->increments;
  }
  PetscCall(SGAxisDestroy(&axis));
  PetscCall(SGLevelSetCreateFromRule(PETSC_COMM_SELF, &rule, extent, &set));
  PetscCall(SGPartitionCreate(set, extent, ranks, PETSC_FALSE, &partition));
  PetscCall(PetscCalloc1(ranks, &received));
  CountReceived(partition, received);
  for (PetscInt rank = 0; rank < ranks; rank++) most = fmax(most, received[rank]), total += received[rank];
  PetscCall(PetscPrintf(PETSC_COMM_SELF,
                        "unknowns: %" PetscInt_FMT "\ngroups: %" PetscInt_FMT
                        "\nimbalance: %g\nmost_bytes: %g\nmean_bytes: %g\n",
                        partition->blockStart[set->blocks], partition->groups, SGPartitionImbalance(partition), most,
                        total / (double)ranks));
  PetscCall(PetscFree(received));
  PetscCall(SGPartitionDestroy(&partition));
  PetscCall(SGLevelSetDestroy(&set));
  PetscCall(PetscFinalize());
  return 0;
}
