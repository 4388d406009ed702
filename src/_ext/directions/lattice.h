/* A test's design takes the estimates rounded to a lattice about one standard error wide, so that
 * plans can be reused. A sum that is orthogonal to the scores does not feel that to first order,
 * just as it does not feel the estimation. */
#ifndef CG_LATTICE_H
#define CG_LATTICE_H

#include "copgof.h"

/* The step in the working coordinate. squares is the sum of the estimate's squared scores, and count
 * the number of the copula's estimates. */
double cg_lattice_spacing(const copgof_parameter *parameter, double value, double squares,
                          int count, int has_a_matrix);

/* An estimate on an end of its range stays there. */
double cg_on_lattice(const copgof_parameter *parameter, double value, double spacing);

#endif
