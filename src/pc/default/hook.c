/* The default preconditioner of an sgoperator, and of an sgkronecker sum with a mesh.

   PETSc lets no matrix name its preconditioner. It takes ILU or block Jacobi, before version 3.21 often without having
   seen the matrix, and neither can work without entries. So where PETSc may have made that choice, the PC gets a set-up
   that first looks at the matrix, and on those becomes one of ours. Until the program makes a DMSG or an sgkronecker,
   such PCs are only listed, and keep PETSc's own methods. */
#include "mat/kronecker/kronecker.h"
#include "mat/operator/operator.h"
#include "pc/default/choice.h"
#include <petsc/private/pcimpl.h>

typedef PetscErrorCode Method(PC);

/* A PC whose type may be PETSc's choice. It is composed with the PC, and leaves the list when that is destroyed. */
typedef struct Candidate {
  PC pc;
  Method *setUp;   /* PETSc's */
  PetscBool early; /* it had no matrix, and without one only PCSetFromOptions() chooses */
  struct Candidate *next, **link;
} Candidate;

static const char key[] = "SGDefaultPC";
static Method *createILU, *createBlockJacobi;
static Candidate *candidates;
static PetscBool active;

static PetscErrorCode SetUpOrReplace(PC pc)
{
  PetscContainer container;
  Candidate *candidate;
  PetscBool ours, sum, named = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)pc, key, (PetscObject *)&container));
  PetscCall(PetscContainerGetPointer(container, (void **)&candidate));
  Method *setUp = candidate->setUp;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_OPERATOR, &ours));
  PetscCall(SGIsSumWithMesh(pc->pmat, &sum));
  if (ours || sum)
    PetscCall(PetscOptionsHasName(((PetscObject)pc)->options, ((PetscObject)pc)->prefix, "-pc_type", &named));
  if ((!ours && !sum) || named || (candidate->early && !pc->setfromoptionscalled)) PetscCall(setUp(pc));
  else PetscCall(SGSetUpDefault(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Unlist(SGDestroyArgument argument)
{
  Candidate *candidate = SGDestroyedContext(argument);

  *candidate->link = candidate->next;
  if (candidate->next) candidate->next->link = candidate->link;
  return PetscFree(candidate);
}

/* Whether PETSc, and not the program, may be the one that is giving the PC this type. */
static PetscErrorCode MayBeDefault(PC pc, PetscBool ilu, PetscBool *may)
{
  PetscMPIInt ranks;
  PetscBool ours, kronecker;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &ranks));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_OPERATOR, &ours));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_KRONECKER, &kronecker));
  if (ours || kronecker) {
    void *data = pc->pmat->data;
    PetscBool *asked = ours ? &((Mat_SGOperator *)data)->askedForBlock : &((SGKronecker *)data)->askedForBlock;

    *may = (PetscBool)(!ilu && *asked);
    *asked = PETSC_FALSE;
  } else if (pc->pmat) *may = active;
  else *may = (PetscBool)(PETSC_VERSION_LT(3, 21, 0) && !pc->setfromoptionscalled && ilu == (ranks == 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(PC pc, PetscBool ilu)
{
  PetscContainer container;
  Candidate *candidate;
  PetscBool may;

  PetscFunctionBegin;
  PetscCall((ilu ? createILU : createBlockJacobi)(pc));
  PetscCall(PetscObjectCompose((PetscObject)pc, key, NULL));
  PetscCall(MayBeDefault(pc, ilu, &may));
  if (!may) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&candidate));
  *candidate = (Candidate){pc, pc->ops->setup, (PetscBool)!pc->pmat, candidates, &candidates};
  if (candidates) candidates->link = &candidate->next;
  candidates = candidate;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, candidate));
  PetscCall(PetscContainerSetUserDestroy(container, Unlist));
  PetscCall(PetscObjectCompose((PetscObject)pc, key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  if (active) pc->ops->setup = SetUpOrReplace;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateILU(PC pc)
{
  return Create(pc, PETSC_TRUE);
}

static PetscErrorCode CreateBlockJacobi(PC pc)
{
  return Create(pc, PETSC_FALSE);
}

/* Called with each new DMSG and sgkronecker. */
PETSC_INTERN void SGActivateDefaultPC(void)
{
  for (Candidate *c = active ? NULL : candidates; c; c = c->next)
    if (c->pc->ops->setup == c->setUp) c->pc->ops->setup = SetUpOrReplace;
  active = PETSC_TRUE;
}

PETSC_INTERN PetscErrorCode SGRegisterDefaultPC(void)
{
  Method *current;

  PetscFunctionBegin;
  PetscCall(PCInitializePackage());
  PetscCall(PetscFunctionListFind(PCList, PCILU, &current));
  if (current == CreateILU) PetscFunctionReturn(PETSC_SUCCESS);
  active = PETSC_FALSE;
  candidates = NULL;
  createILU = current;
  PetscCall(PetscFunctionListFind(PCList, PCBJACOBI, &createBlockJacobi));
  PetscCall(PCRegister(PCILU, CreateILU));
  PetscCall(PCRegister(PCBJACOBI, CreateBlockJacobi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
