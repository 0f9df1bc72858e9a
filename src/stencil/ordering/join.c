/* Segments grow into rigid pieces by union and find, the most trusted joints first. A joint that contradicts an earlier
   one is ignored, and its entries end up between distant nodes. Pieces that nothing joins are packed side by side. */
#include "stencil/ordering/join.h"

/* A doubtful joint attaches only a piece with less than this share of the nodes. Across a fault it would slide two
   large ones into each other. The share is a guess. */
static const double smallPiece = 0.01;

typedef struct {
  PetscInt parent, at[3]; /* from the parent's first node; once packed, a root's place in the grid */
  PetscInt nodes;         /* of the piece, for a root */
} Segment;

/* The box around a piece, from the first node of its root. */
typedef struct {
  PetscInt root, low[3], high[3];
} Box;

/* Returns the root of a segment's piece, and makes it the parent. Trees are joined by size, so they are shallow. */
static PetscInt Root(Segment segment[], PetscInt s)
{
  const PetscInt parent = segment[s].parent;

  if (segment[parent].parent == parent) return parent;
  segment[s].parent = Root(segment, parent);
  for (int p = 0; p < 3; p++) segment[s].at[p] += segment[parent].at[p];
  return segment[s].parent;
}

/* The same joint between the roots. */
static SGJoint Lift(Segment segment[], SGJoint joint)
{
  const PetscInt from = Root(segment, joint.from), to = Root(segment, joint.to);

  for (int p = 0; p < 3; p++) joint.shift[p] += segment[joint.from].at[p] - segment[joint.to].at[p];
  joint.from = from;
  joint.to = to;
  return joint;
}

/* Does nothing if both pieces have more nodes than "largest". */
static void Join(Segment segment[], SGJoint joint, double largest)
{
  joint = Lift(segment, joint);
  const int forward = segment[joint.to].nodes <= segment[joint.from].nodes;
  const PetscInt root = forward ? joint.from : joint.to;
  Segment *child = &segment[forward ? joint.to : joint.from];

  if (joint.from == joint.to || (double)child->nodes > largest) return;
  child->parent = root;
  segment[root].nodes += child->nodes;
  for (int p = 0; p < 3; p++) child->at[p] = forward ? joint.shift[p] : -joint.shift[p];
}

static int CompareMeanings(const void *a, const void *b)
{
  return memcmp(a, b, offsetof(SGJoint, votes));
}

static int CompareVotes(const void *a, const void *b)
{
  const PetscInt first = ((const SGJoint *)a)->votes, second = ((const SGJoint *)b)->votes;

  return first != second ? (first < second) - (first > second) : CompareMeanings(a, b);
}

/* Adds up the votes of neighbours in the list that say the same. Returns how many are left. */
static PetscInt Tally(PetscInt joints, SGJoint joint[])
{
  PetscInt left = 0;

  for (PetscInt j = 0; j < joints; j++) {
    if (left && !CompareMeanings(&joint[left - 1], &joint[j])) joint[left - 1].votes += joint[j].votes;
    else joint[left++] = joint[j];
  }
  return left;
}

/* Sure joints within the planes are right. One between planes may be a fault's, so the most votes decide.
   A fault has about a line of them, so large pieces need three times the square root of their nodes. */
static void JoinAll(Segment segment[], double nodes, PetscInt joints, SGJoint joint[])
{
  PetscInt sure = 0;

  for (PetscInt j = 0; j < joints; j++)
    if (joint[j].sure && !joint[j].shift[2]) Join(segment, joint[j], nodes);
  for (PetscInt j = 0; j < joints; j++) {
    const SGJoint lifted = Lift(segment, joint[j]);

    if (!lifted.sure || lifted.from == lifted.to) continue;
    joint[j] = joint[sure];
    joint[sure++] = lifted;
  }
  PetscInt distinct = Tally(sure, joint);
  qsort(joint, (size_t)distinct, sizeof *joint, CompareMeanings);
  distinct = Tally(distinct, joint);
  qsort(joint, (size_t)distinct, sizeof *joint, CompareVotes);
  for (PetscInt j = 0; j < distinct; j++)
    Join(segment, joint[j], fmax(smallPiece * nodes, PetscSqr((double)joint[j].votes / 3)));
  for (int between = 0; between < 2; between++)
    for (PetscInt j = sure; j < joints; j++)
      if (joint[j].shift[2] == between) Join(segment, joint[j], smallPiece * nodes);
}

static int CompareBoxes(const void *a, const void *b)
{
  const Box *first = a, *second = b;

  for (int p = 2; p >= 0; p--) {
    const PetscInt excess = second->high[p] - second->low[p] - (first->high[p] - first->low[p]);

    if (excess) return excess < 0 ? -1 : 1;
  }
  return (first->root > second->root) - (first->root < second->root);
}

/* Returns how many pieces there are, the thickest first. */
static PetscInt ListBoxes(PetscInt segments, const PetscInt length[], Segment segment[], Box box[])
{
  PetscInt pieces = 0;

  for (PetscInt s = 0; s < segments; s++) box[s] = (Box){.root = s};
  for (PetscInt s = 0; s < segments; s++) {
    Box *around = &box[Root(segment, s)];

    for (int p = 0; p < 3; p++) {
      around->low[p] = PetscMin(around->low[p], segment[s].at[p]);
      around->high[p] = PetscMax(around->high[p], segment[s].at[p] + (p ? 1 : length[s]));
    }
  }
  for (PetscInt s = 0; s < segments; s++)
    if (segment[s].parent == s) box[pieces++] = box[s];
  qsort(box, (size_t)pieces, sizeof *box, CompareBoxes);
  return pieces;
}

/* Fills a box of a given width in rows, and those in layers. The last axis that is in use grows as needed. */
typedef struct {
  int last;
  PetscInt *size, next[3], reached[3];
} Shelves;

static void Shelve(Shelves *shelves, const PetscInt extent[3], PetscInt place[3])
{
  PetscInt *next = shelves->next, *reached = shelves->reached;

  for (int p = 0; p < shelves->last; p++) {
    if (next[p] + extent[p] <= shelves->size[p]) continue;
    next[p + 1] = reached[p + 1];
    for (int q = 0; q <= p; q++) next[q] = reached[q] = 0;
  }
  for (int p = 0; p < 3; p++) {
    place[p] = next[p];
    reached[p] = PetscMax(reached[p], next[p] + extent[p]);
  }
  next[0] += extent[0];
  shelves->size[shelves->last] = reached[shelves->last];
}

static PetscErrorCode PackPieces(PetscInt segments, const PetscInt length[], Segment segment[], Shelves *shelves)
{
  Box *box;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(segments, &box));
  const PetscInt pieces = ListBoxes(segments, length, segment, box);
  for (const Box *b = box; b < box + pieces; b++)
    for (int p = 0; p < 3; p++) shelves->size[p] = PetscMax(shelves->size[p], b->high[p] - b->low[p]);
  shelves->last = shelves->size[2] > 1 ? 2 : 1;
  for (const Box *b = box; b < box + pieces; b++) {
    const PetscInt extent[] = {b->high[0] - b->low[0], b->high[1] - b->low[1], b->high[2] - b->low[2]};

    Shelve(shelves, extent, segment[b->root].at);
    for (int p = 0; p < 3; p++) segment[b->root].at[p] -= b->low[p];
  }
  PetscCall(PetscFree(box));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Fits(const PetscInt size[3], double mostNodes)
{
  return (PetscBool)((double)size[0] * (double)size[1] * (double)size[2] <= mostNodes &&
                     PetscMax(size[0], PetscMax(size[1], size[2])) < 1 << SG_KEY_BITS);
}

/* A segment that would overlap an earlier one is packed as a piece of its own. */
static PetscErrorCode Place(PetscInt segments, const PetscInt length[], const Segment segment[], Shelves *shelves,
                            PetscInt64 key[])
{
  const PetscInt *size = shelves->size;
  char *taken;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)size[0] * size[1] * size[2], &taken));
  for (PetscInt s = 0; s < segments; s++) {
    PetscInt at[3];

    for (int p = 0; p < 3; p++)
      at[p] = segment[s].at[p] + (segment[s].parent == s ? 0 : segment[segment[s].parent].at[p]);
    char *first = taken + at[0] + size[0] * (at[1] + size[1] * at[2]);
    if (memchr(first, 1, (size_t)length[s])) Shelve(shelves, (PetscInt[]){length[s], 1, 1}, at);
    else memset(first, 1, (size_t)length[s]);
    key[s] = SGKey(at[0], at[1], at[2] % (1 << SG_KEY_BITS));
  }
  PetscCall(PetscFree(taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGJoinSegments(PetscInt segments, const PetscInt length[], PetscInt joints, SGJoint joint[],
                              double mostNodes, PetscInt size[3], PetscInt64 key[])
{
  Shelves shelves = {.size = size};
  Segment *segment;
  double nodes = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(segments, &segment));
  for (PetscInt s = 0; s < segments; nodes += (double)length[s++]) segment[s] = (Segment){s, .nodes = length[s]};
  JoinAll(segment, nodes, joints, joint);
  size[0] = size[1] = size[2] = 1;
  PetscCall(PackPieces(segments, length, segment, &shelves));
  if (Fits(size, mostNodes)) PetscCall(Place(segments, length, segment, &shelves, key));
  if (!Fits(size, mostNodes)) size[0] = 0;
  PetscCall(PetscFree(segment));
  PetscFunctionReturn(PETSC_SUCCESS);
}
