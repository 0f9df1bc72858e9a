static const char help[] = "Times the library's exchanges against a PetscSF with the same graph, there and back.\n"
                           "For a sparse grid give -dim and -level, and for a full grid -dim and -points.\n\n";

#include "clock.h"
#include "pc/prewavelet/boxes.h"

enum { SET_UPS = 5 };

typedef struct {
  const char *name;
  SGExchange exchange;
  PetscInt phases, homeSize, copiesSize;
  SGTravel back;
  double setUp; /* seconds */
} Pattern;

static PetscErrorCode Exchange(const Pattern *p, PetscInt phase, SGTravel travel, double home[], double copies[])
{
  SGTransfer transfer;

  PetscFunctionBeginUser;
  PetscCall(SGExchangeBegin(p->exchange, phase, travel, home, copies, &transfer));
  PetscCall(SGExchangeEnd(&transfer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Learns the graph by fetching each entry's own address, which is not timed. */
static PetscErrorCode CreateSF(const Pattern *p, PetscInt phase, double home[], double copies[], PetscSF *sf,
                               double *seconds)
{
  PetscInt leaves = 0, *local;
  PetscMPIInt rank, ranks;
  PetscSFNode *remote;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (PetscInt i = 0; i < p->homeSize; i++) home[i] = (double)i * ranks + rank;
  for (PetscInt i = 0; i < p->copiesSize; i++) copies[i] = -1;
  PetscCall(Exchange(p, phase, SG_FETCH, home, copies));
  PetscCall(PetscMalloc2(p->copiesSize, &local, p->copiesSize, &remote));
  for (PetscInt i = 0; i < p->copiesSize; i++) {
    if (copies[i] < 0) continue;
    local[leaves] = i;
    remote[leaves++] = (PetscSFNode){(PetscMPIInt)((int64_t)copies[i] % ranks), (PetscInt)(copies[i] / ranks)};
  }
  for (int k = 0; k < SET_UPS; k++) {
    PetscCall(PetscSFDestroy(sf));
    const double start = WallClock();
    PetscCall(PetscSFCreate(PETSC_COMM_WORLD, sf));
    PetscCall(PetscSFSetFromOptions(*sf));
    PetscCall(PetscSFSetGraph(*sf, p->homeSize, leaves, local, PETSC_COPY_VALUES, remote, PETSC_COPY_VALUES));
    PetscCall(PetscSFSetUp(*sf));
    *seconds = fmin(*seconds, WallClock() - start);
  }
  PetscCall(PetscFree2(local, remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Through the exchange if sf is NULL. */
static PetscErrorCode RoundTrip(const Pattern *p, PetscInt phase, PetscSF sf, double home[], double copies[])
{
  MPI_Op back = p->back == SG_ADD ? MPIU_SUM : MPI_REPLACE;

  PetscFunctionBeginUser;
  if (sf) {
    PetscCall(PetscSFBcastBegin(sf, MPIU_SCALAR, home, copies, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(sf, MPIU_SCALAR, home, copies, MPI_REPLACE));
    PetscCall(PetscSFReduceBegin(sf, MPIU_SCALAR, copies, home, back));
    PetscCall(PetscSFReduceEnd(sf, MPIU_SCALAR, copies, home, back));
  } else {
    PetscCall(Exchange(p, phase, SG_FETCH, home, copies));
    PetscCall(Exchange(p, phase, p->back, home, copies));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two take turns, and the least time of each counts. */
static PetscErrorCode Compare(Pattern p)
{
  double *home, *copies, total[2] = {0, 0}, setUp = 0;
  PetscSF sf = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(p.homeSize, &home, p.copiesSize, &copies));
  for (PetscInt phase = 0; phase < p.phases; phase++) {
    double least[2] = {INFINITY, INFINITY}, seconds = INFINITY;

    PetscCall(CreateSF(&p, phase, home, copies, &sf, &seconds));
    setUp += seconds;
    for (int turn = 0; turn < 60; turn++) {
      const int theirs = turn / 3 % 2;
      const double start = WallClock();

      PetscCall(RoundTrip(&p, phase, theirs ? sf : NULL, home, copies));
      least[theirs] = fmin(least[theirs], WallClock() - start);
    }
    for (int k = 0; k < 2; k++) total[k] += least[k];
    PetscCall(PetscSFDestroy(&sf));
  }
  PetscCall(PetscFree2(home, copies));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s: %g\n%s_setup: %g\n%s_sf: %g\n%s_sf_setup: %g\n", p.name, total[0],
                        p.name, p.setUp, p.name, total[1], p.name, setUp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the level vectors that agree with "level" before direction p, and have at most "left" refinements from it on.
 */
static PetscErrorCode ListLevels(PetscInt dim, PetscInt p, PetscInt left, PetscInt level[], PetscSegBuffer list)
{
  PetscInt *slot;

  PetscFunctionBeginUser;
  if (p == dim) {
    PetscCall(PetscSegBufferGet(list, dim, &slot));
    PetscCall(PetscArraycpy(slot, level, dim));
  }
  for (PetscInt l = 1; p < dim && l <= left + 1; l++) {
    level[p] = l;
    PetscCall(ListLevels(dim, p + 1, left + 1 - l, level, list));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLayout(PetscInt dim, PetscInt level, PetscInt points, SGLayout *layout)
{
  PetscInt *levels, *all;
  PetscSegBuffer list;
  SGSegmentCount count;
  SGExtent *extent;
  SGLevelSet set;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(dim, &levels, dim, &extent));
  for (PetscInt p = 0; p < dim; p++) {
    extent[p].levels = level;
    for (PetscInt l = 1; l <= level; l++) extent[p].size[l] = points << (l - 1);
  }
  PetscCall(PetscSegBufferCreate(sizeof(PetscInt), 1000, &list));
  PetscCall(ListLevels(dim, 0, level - 1, levels, list));
  PetscCall(PetscSegBufferGetSize(list, &count));
  PetscCall(PetscSegBufferExtractInPlace(list, &all));
  PetscCall(SGLevelSetCreate(PETSC_COMM_WORLD, dim, (PetscInt)count / dim, all, &set));
  PetscCall(SGLayoutCreate(PETSC_COMM_WORLD, set, extent, layout));
  PetscCall(SGLevelSetDestroy(&set));
  PetscCall(PetscSegBufferDestroy(&list));
  PetscCall(PetscFree2(levels, extent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareSweep(SGLayout layout)
{
  SGExchange *exchange = &layout->visit[1].exchange;
  double setUp = INFINITY;
  PetscInt *home, *where;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(layout->set->blocks, &home, layout->set->blocks, &where));
  for (PetscInt b = 0; b < layout->set->blocks; b++) home[b] = -1;
  for (PetscInt k = 0; k < layout->pieces; k++) home[layout->piece[k].block] = layout->piece[k].offset;
  for (int k = 0; k < SET_UPS; k++) {
    PetscCall(SGExchangeDestroy(exchange));
    const double start = WallClock();
    PetscCall(SGLayoutPlaceGhosts(layout, 1, home, where));
    setUp = fmin(setUp, WallClock() - start);
  }
  PetscCall(PetscFree2(home, where));
  PetscCall(Compare((Pattern){"sweep", *exchange, 1, layout->localSize, layout->ghostSize, SG_RETURN, setUp}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The exchange's set-up here includes all the lists of Gauss-Seidel. */
static PetscErrorCode CompareGaussSeidel(SGLayout layout)
{
  double setUp = INFINITY;
  SGBoxes boxes = {0};

  PetscFunctionBeginUser;
  for (int k = 0; k < SET_UPS; k++) {
    PetscCall(SGBoxesDestroy(&boxes));
    const double start = WallClock();
    PetscCall(SGBoxesCreate(layout, &boxes));
    setUp = fmin(setUp, WallClock() - start);
  }
  PetscCall(
      Compare((Pattern){"gauss_seidel", boxes.ghosts, layout->set->stages - 1, boxes.kept, boxes.kept, SG_ADD, setUp}));
  PetscCall(SGBoxesDestroy(&boxes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt dim = 3, level = 1, points = 1;
  SGLayout layout;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-level", &level, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-points", &points, NULL));
  PetscCall(CreateLayout(dim, level, points, &layout));
  PetscCheck(layout->visit[1].exchange, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "Use two ranks and directions or more");
  PetscCall(CompareSweep(layout));
  if (points == 1) PetscCall(CompareGaussSeidel(layout));
  PetscCall(SGLayoutDestroy(&layout));
  PetscCall(PetscFinalize());
  return 0;
}
