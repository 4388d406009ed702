/* Allocation with checked sizes. An arena frees everything at once, so that an
 * early return cannot leak. */
#ifndef CG_ARENA_H
#define CG_ARENA_H

#include <stddef.h>

#include "copgof.h"

typedef struct {
    void *last;
    int status; /* the first failure; later requests return NULL */
} cg_arena;

/* a * b, or SIZE_MAX if that overflows, which no allocation accepts. */
size_t cg_times(size_t a, size_t b);

/* Zeroed and aligned to a cache line. */
void *cg_allocate(cg_arena *arena, size_t count, size_t size);
void cg_release(cg_arena *arena);

static inline double *cg_doubles(cg_arena *arena, size_t rows, size_t columns)
{
    return cg_allocate(arena, cg_times(rows, columns), sizeof(double));
}

/* Rows are padded to a whole number of the widest vectors. */
#define CG_PAD 8
static inline size_t cg_padded(size_t count) { return (count + CG_PAD - 1) / CG_PAD * CG_PAD; }

#endif
