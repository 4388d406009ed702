/* An order and signs for the columns that depend on their contents alone. A rule of cubature or a
 * simulation that is laid out in this frame has the same error, however the user arranged them. */
#ifndef CG_FRAMES_H
#define CG_FRAMES_H

#include <stddef.h>

/* Out: order[dim], of the columns of logit[dim][n]; dim is at most COPGOF_MAX_FAMILY_DIM. */
void cg_canonical_order(int dim, size_t n, const double *logit, int *order);

typedef struct {
    int order[2];
    int is_mirrored[2]; /* of the axes in that order */
} cg_frame;

/* Of the two columns of logit[2][n]. */
cg_frame cg_canonical_frame(size_t n, const double *logit);

#endif
