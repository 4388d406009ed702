/* What the likelihoods of points and of boxes share. */
#ifndef CG_LIKELIHOOD_H
#define CG_LIKELIHOOD_H

#include "copgof.h"

/* Out: *copula, the family's member at these values of its scored parameters. The caller frees it. */
int cg_member_new(const copgof_likelihood *of, const double *values, int with_scores,
                  copgof_copula **copula);

/* Whether a status means only that there is no likelihood at the values that were tried. */
static inline int cg_is_outside_the_model(int status)
{
    return status == COPGOF_BAD_PARAMETER || status == COPGOF_NOT_FINITE ||
           status == COPGOF_INACCURATE;
}

#endif
