/* The features of a tied or censored row: their means over its box, under the null.
 *
 * The mean of a score is the score of the box's mass, and the mean of a residual has mean zero,
 * however the rows came to be boxed. Gauss's rule finds the mean over a narrow box. Over a wide one
 * a shifted lattice rule finds it without bias. Its shift is a hash of the box, so the order of the
 * rows does not matter, and its small noise is part of the variance, since the null's rows pass
 * through the same rule. */
#ifndef CG_BOX_MEANS_H
#define CG_BOX_MEANS_H

#include "basis.h"

/* Out: rows[features][padded count], for the rows from start on; count is at most CG_BLOCK. */
int cg_box_features(const cg_basis *basis, const cg_rows *boxes, size_t start, size_t count,
                    double *rows);

#endif
