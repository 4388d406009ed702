/* The backward recursion for the information I(t), panel by panel.
 *
 * I(t) is carried as a triangular factor and is never formed. Inside a panel
 * the scores are whitened by I at the panel's foot, which also reveals the rank;
 * what is then solved for is well conditioned. */
#ifndef CG_FISHER_H
#define CG_FISHER_H

#include "kernels.h"
#include "rule.h"

typedef struct {
    const cg_kernels *kernels;
    const cg_rule *rule;
    size_t width, padded; /* the number of scores with the constant, and that padded */
    double threshold;     /* a direction that is relatively smaller is dropped */
    double *slices;       /* In: [order][width][width], the factor of each node's slice */
    int rank;             /* Out, for the last panel solved */
    double condition;
    double *basis;   /* Out: [width][padded]; columns are the whitened scores */
    double *solvers; /* Out: [order][rank][padded]; I(t_q)^-1 = basis solvers[q] */
    double *above, *below, *stack, *work, *grams;
    double upward[CG_MAX_ORDER][CG_MAX_ORDER]; /* integrate from node q to the panel's top */
} cg_fisher;

int cg_fisher_open(cg_fisher *fisher, cg_arena *arena, const cg_kernels *kernels,
                   const cg_rule *rule, int width, double noise);

/* Take in the next panel down, whose slices are filled. measure[order] is du / dz. */
void cg_fisher_absorb(cg_fisher *fisher, const double *measure);

/* Give the outputs for the panel just absorbed. */
int cg_fisher_solve(cg_fisher *fisher, const double *measure);

#endif
