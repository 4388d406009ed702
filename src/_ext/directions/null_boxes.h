/* The boxes that stand for one row of the null, in the projection and the covariance.
 *
 * Where a value always gives the same cell, the model knows their law. Under random censoring it
 * would also need the joint law of the two columns' limits, which the data does not show. The
 * data's own boxes then stand in, and modelled ones cover what the sample happens to lack. */
#ifndef CG_NULL_BOXES_H
#define CG_NULL_BOXES_H

#include "design.h"

/* Equal boxes become one, with the sum of their weights; NULL weights are 1 each.
 * Out: *merged, in arena; place[n] of each box among those. */
int cg_merge_boxes(cg_arena *arena, const cg_rows *boxes, cg_rows *merged, ptrdiff_t *place);

/* Whether the design's slack lets it do with fewer than a true model needs. */
int cg_has_few_modelled_boxes(const cg_design *design);

/* Set the design's null_boxes and n_own_boxes, in arena, from its boxes. */
int cg_set_null_boxes(cg_arena *arena, cg_design *design);

#endif
