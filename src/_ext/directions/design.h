/* What determines a test along directions: a null model and a sample size, but no data. */
#ifndef CG_DESIGN_H
#define CG_DESIGN_H

#include "boxes/cells.h"
#include "sample/frames.h"
#include "simd/kernels.h"

#define CG_BLOCK 256 /* points at a time, so that their features stay in the cache */
#define CG_MAX_PAIRS (COPGOF_MAX_TEST_DIM * (COPGOF_MAX_TEST_DIM - 1) / 2)

/* A copula that is known only by its density. */
typedef struct {
    /* log c; the copula's scores; then the margins', as cg_design.model would give them. */
    copgof_field field;
    /* Out: logit[dim][n] and ratio[n], points and factors of their weights that stand for the
     * copula as normal[dim][n] stand for independent normals. */
    int (*nodes)(void *context, size_t n, const double *normal, double *logit, double *ratio);
    void *context;
    /* A built-in copula close to each pair's, above the diagonal by rows. */
    const copgof_copula *stand_ins[CG_MAX_PAIRS];
} cg_outsider;

/* The one direction of a directed test. evaluate fills h[n]. */
typedef struct {
    int (*evaluate)(void *context, size_t n, const double *logit, const double *log_null,
                    double *h);
    void *context;
} cg_direction;

/* Rows at lower[dim][n]. In the plane they may be the boxes from there to upper[2][n], and then
 * chance[n] is the chance that a point in each is reported as that box. weights may be NULL. */
typedef struct {
    size_t n;
    const double *lower, *upper, *chance, *weights;
} cg_rows;

/* A pair of tied or censored columns. All the families that are tested on it share this. */
typedef struct {
    cg_rows distinct; /* with their counts as weights */
    cg_frame frame;
    cg_coarsening columns[2];
    double mixing[2][2]; /* turns independent normals into those that set the columns' limits */
    /* The weight of the modelled boxes beside the data's own; 1 unless the censoring is random. */
    double modelled_share;
} cg_boxes;

/* All that it points to must outlive the plan. */
typedef struct {
    int dim, isa;
    size_t n;
    /* The null is model, or else outsider. On ranks each margin is cg_shift_margin. */
    copgof_model model;
    const cg_outsider *outsider;
    int n_own_scores, n_margin_scores;
    /* For each own score, +-1 if its estimate lies on its upper or lower end; may be NULL. */
    const int *outward;
    /* On ranks, the terms of each margin's sieve; otherwise 0. */
    int sieve;
    /* Whether the sums are centred for ranks, and each tied column's sorted logits[n]. */
    int centre_ranks;
    const double *tied_logits[COPGOF_MAX_TEST_DIM];
    const cg_boxes *boxes; /* the data, if it is tied or censored */
    /* The plan sets these from those: boxes that stand for one row of the null. Else n is 0. */
    cg_rows null_boxes;
    /* The first of those may be the data's own, and the rest a model's. Each group's weights then
     * sum to its share in the covariance; the projection rests on the data's. */
    size_t n_own_boxes;
    /* In the plane, whether the nodes of each axis are laid out from its other end. A caller that
     * sets this by the data gives a reflected sample the same error of cubature. */
    int is_mirrored[2];
    int with_rivals;
    cg_direction direction; /* if it is given, nothing else is tested */
    int least_level;        /* of the cubature; 0 lets n decide */
    /* The error in a typical Z that will do, if it is more than the usual. INFINITY makes a rough
     * plan, which can only show that a model is far from the data. */
    double slack;
} cg_design;

/* The margin whose one score is that of a shift of the logit. */
copgof_margin cg_shift_margin(int isa);

/* The sieve that suits a sample. */
int cg_sieve_size(size_t n, int dim);

#endif
