/* The terms less their projection on the scores, in L2 of the null copula. Estimation, of the
 * copula or of its margins, leaves the sums of these residuals alone to first order. */
#ifndef CG_PROJECTION_H
#define CG_PROJECTION_H

#include "basis.h"

typedef struct {
    /* [n_terms][n_known]: a residual is its term plus these times the known features. The
     * first of them, on the constant, makes its mean zero. */
    double *slopes;
    double *raw_variance; /* [n_terms], of each term itself */
    double *covariance;   /* [n_terms][n_terms], of the residuals of one row */
    double *bias;         /* [n_terms], the mean that ranks give a sum over sqrt(n) */
    double error;         /* that the cubature leaves in the mean of a typical Z */
    double shift;         /* the same, or 0 if it is harmless or within the design's slack */
    int is_cut_short;     /* whether that slack spared it any work */
} cg_projection;

/* The residuals at weighted points that stand for one row, for their higher moments. */
typedef struct {
    cg_nodes nodes;
    double *values; /* block by block, [n_terms][count], less their means */
} cg_residual_sample;

/* The projection goes in arena, and the sample in work. */
int cg_project(cg_arena *arena, cg_arena *work, const cg_basis *basis,
               const cg_conditioner *conditioner, const cg_nodes *nodes, cg_projection *projection,
               cg_residual_sample *sample);

/* Set the slopes from gram[features][n_known]. A known feature counts only while it keeps the
 * share least of its scale[]. */
int cg_regress_terms(cg_arena *work, const cg_basis *basis, const double *gram, double *scale,
                     double least, cg_projection *projection);

/* box_projection.c: set the slopes and the sample again, from the design's null boxes. */
int cg_project_boxes(cg_arena *work, const cg_basis *basis, cg_projection *projection,
                     cg_residual_sample *sample);

/* Turn the terms among a block's features into residuals, in place, and return the first. */
double *cg_residuals(const cg_basis *basis, const cg_projection *projection, size_t count,
                     double *features);

/* Out: sums[n_terms], the residuals' sums, from the features'. */
void cg_residual_sums(const cg_basis *basis, const cg_projection *projection,
                      const double *feature_sums, double *sums);

#endif
