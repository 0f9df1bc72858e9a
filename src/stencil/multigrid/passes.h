/* The passes of a cycle over its vectors. passes.simd.c includes this once for each precision, having defined Number, a
   Vector of WIDTH of them, Coefficients() to load so many floats, Shuffle(), and Typed() to tell the names apart.

   In a triangular solve, what other lines contribute to a line is plain vector work. That leaves the recurrence
   y_i = c_i + m_i y_(i-1) along the line, which a vector solves by doubling the distance that each lane has covered. */
#ifdef WIDTH

SG_INLINE Vector Typed(LoadEvery)(const Number first[], int step)
{
  return step == 1 ? VectorAt(first) : Shuffle(VectorAt(first), VectorAt(first + WIDTH), SG_EVERY, 2);
}

SG_INLINE Vector Typed(RecurUp)(Vector c, Vector m, Vector previous)
{
  const Vector zero = {0}, one = zero + 1;

  DOUBLE_UP(1);
  DOUBLE_UP(2);
  #if WIDTH > 4
  DOUBLE_UP(4);
  #endif
  #if WIDTH > 8
  DOUBLE_UP(8);
  #endif
  return c + m * Shuffle(previous, previous, SAME, WIDTH - 1);
}

SG_INLINE Vector Typed(RecurDown)(Vector c, Vector m, Vector previous)
{
  const Vector zero = {0}, one = zero + 1;

  DOUBLE_DOWN(1);
  DOUBLE_DOWN(2);
  #if WIDTH > 4
  DOUBLE_DOWN(4);
  #endif
  #if WIDTH > 8
  DOUBLE_DOWN(8);
  #endif
  return c + m * Shuffle(previous, previous, SAME, 0);
}

SG_INLINE Vector Typed(SumOverLinks)(const SGLinkList *list, ptrdiff_t at, const Number y[])
{
  Vector sum = {0};

  for (int n = 0; n < list->count; n++) sum += Coefficients(list->link[n] + at) * VectorAt(y + at + list->shift[n]);
  return sum;
}

static void Typed(Residual)(const SGLinks *A, SGPlanes planes, const Number b[], const Number x[], Number r[])
{
  const SGSlab slab = *A->slab;
  const float *sum = A->sum;
  SGLinkList list;

  SGListLinks(A, 0, SG_BOX, &list);
  SGForEachLine (&slab, planes, j, k)
    for (ptrdiff_t at = SGLineStart(&slab, j, k), end = at + slab.stride[1]; at < end; at += WIDTH) {
      const Vector centre = VectorAt(x + at);
      Vector even = Coefficients(sum + at) * centre, odd = {0};

      for (int n = 0; n < list.count; n += 2) {
        even += Coefficients(list.link[n] + at) * (VectorAt(x + at + list.shift[n]) - centre);
        odd += Coefficients(list.link[n + 1] + at) * (VectorAt(x + at + list.shift[n + 1]) - centre);
      }
      VectorAt(r + at) = (b ? VectorAt(b + at) : (Vector){0}) - (even + odd);
    }
}

static void Typed(Forward)(const SGLinks *factor, const float pivot[], SGPlanes planes, const Number b[], Number y[])
{
  const SGSlab slab = *factor->slab;
  const float *inLine = factor->link[SG_CENTRE - 1];
  SGLinkList list;

  SGListLinks(factor, 0, SG_CENTRE - 1, &list);
  SGForEachLine (&slab, planes, j, k) {
    Vector previous = {0};

    for (ptrdiff_t at = SGLineStart(&slab, j, k), end = at + slab.stride[1]; at < end; at += WIDTH) {
      const Vector d = Coefficients(pivot + at), c = d * (VectorAt(b + at) - Typed(SumOverLinks)(&list, at, y));

      VectorAt(y + at) = previous = inLine ? Typed(RecurUp)(c, -d * Coefficients(inLine + at), previous) : c;
    }
  }
}

static void Typed(Backward)(const SGLinks *factor, const float pivot[], SGPlanes planes, Number y[], Number total[])
{
  const SGSlab slab = *factor->slab;
  const float *inLine = factor->link[SG_CENTRE + 1];
  SGLinkList list;

  SGListLinks(factor, SG_CENTRE + 2, SG_BOX, &list);
  for (PetscInt k = planes.end - 1; k >= planes.begin; k--)
    for (PetscInt j = slab.size[1] - 1; j >= 0; j--) {
      const ptrdiff_t start = SGLineStart(&slab, j, k);
      Vector previous = {0};

      for (ptrdiff_t at = start + slab.stride[1] - WIDTH; at >= start; at -= WIDTH) {
        const Vector d = Coefficients(pivot + at), c = VectorAt(y + at) - d * Typed(SumOverLinks)(&list, at, y);

        VectorAt(y + at) = previous = inLine ? Typed(RecurDown)(c, -d * Coefficients(inLine + at), previous) : c;
        if (total) VectorAt(total + at) += previous;
      }
    }
}

SG_INLINE void Typed(RestrictEvery)(const SGHalving *h, int step, const Number fine[], Number coarse[])
{
  const SGSlab slab = *h->coarse;
  const ptrdiff_t next = h->fine->stride[h->axis];
  const float *after = h->below, *before = h->above - slab.stride[h->axis];

  SGForEachLine (&slab, SGOwnPlanes(&slab), j, k) {
    const Number *even = fine + SGHalvingFineLine(h, j, k);

    for (ptrdiff_t i = 0, at = SGLineStart(&slab, j, k); i < slab.stride[1]; i += WIDTH, at += WIDTH) {
      const Vector sum = Typed(LoadEvery)(even + step * i, step) +
                         Coefficients(after + at) * Typed(LoadEvery)(even + step * i + next, step) +
                         Coefficients(before + at) * Typed(LoadEvery)(even + step * i - next, step);

      VectorAt(coarse + at) = sum;
    }
  }
}

static void Typed(Restrict)(const SGHalving *h, const Number fine[], Number coarse[])
{
  if (h->axis == 0) Typed(RestrictEvery)(h, 2, fine, coarse);
  else Typed(RestrictEvery)(h, 1, fine, coarse);
}

static void Typed(Prolong)(const SGHalving *h, const Number coarse[], PetscBool add, Number fine[])
{
  const SGSlab slab = *h->fine;
  const int axis = h->axis;
  const float *below = h->below, *above = h->above;
  const Number *next = coarse + h->coarse->stride[axis];

  SGForEachLine (&slab, SGOwnPlanes(&slab), j, k) {
    const PetscInt plane = axis == 2 ? (slab.first + k) / 2 - h->coarse->first : k;
    const ptrdiff_t start = SGLineStart(h->coarse, axis == 1 ? j / 2 : j, plane);
    const int odd = axis == 0 || (axis == 1 ? j : slab.first + k) % 2;
    Number *line = fine + SGLineStart(&slab, j, k);

    for (ptrdiff_t i = 0; i < slab.stride[1]; i += WIDTH) {
      const ptrdiff_t at = start + (axis ? i : i / 2);
      const Vector even = VectorAt(coarse + at);
      Vector value = odd ? Coefficients(below + at) * even + Coefficients(above + at) * VectorAt(next + at) : even;

      if (axis == 0) value = Shuffle(even, value, INTERLEAVE, 0);
      VectorAt(line + i) = add ? VectorAt(line + i) + value : value;
    }
  }
}

  #undef Number
  #undef Vector
  #undef WIDTH
  #undef Coefficients
  #undef Shuffle
  #undef Typed
#endif
