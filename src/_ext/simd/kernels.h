/* What is built once for each instruction set, and how the rest reaches it. */
#ifndef CG_KERNELS_H
#define CG_KERNELS_H

#include "base/arena.h"
#include "copgof.h"
#include "directions/forcing.h"
#include "directions/terms.h"
#include "laws/quantile.h"

/* The per-axis part of a density, stored vector by vector. Step 0 repeats one
 * vector, which is how a row of a product grid holds its other coordinates. */
typedef struct {
    const double *features;
    size_t step;
    int is_held; /* so a density need not give its slope along this axis */
} cg_view;

/* A matrix whose entry for a sum and a row is at[sum * by_sum + row * by_row]. */
typedef struct {
    const double *at;
    size_t by_sum, by_row;
} cg_weights;

#define CG_CHUNK 64 /* the most points of one call for a cdf or a conditional */

/* Counts are in points and are multiples of the vector width. */
typedef struct {
    const char *name;
    int max_dim;
    int n_features;
    int (*n_params)(int dim);
    /* Check the parameters and fill copula->constants. */
    int (*prepare)(copgof_copula *copula);
    void (*features)(const copgof_copula *, size_t count, const double *logit, double *features);
    /* gradient, unless NULL: rows for each logit, then for each parameter. */
    void (*density)(const copgof_copula *, size_t count, const cg_view *axes, double *log_density,
                    double *gradient, size_t stride);
    /* The next two may be NULL. */
    void (*cdf)(const copgof_copula *, size_t count, const cg_view *axes, double *cdf);
    /* Of axis target given those before. log_cdf keeps its relative precision near 0, and
     * log_density may be NULL. */
    void (*conditional)(const copgof_copula *, int target, size_t count, const cg_view *axes,
                        double *log_cdf, double *log_density);
    /* Turns params into those of the copula with its two axes swapped. NULL if it is the same. */
    void (*swap_params)(double *params);
} cg_family;

typedef enum { CG_EXP, CG_LOG, CG_EXPIT, CG_LOG_EXPIT, CG_LOGIT } cg_function;

typedef struct {
    int lanes;
    const cg_family *const *families;
    /* composed/family.c; the devices end in NULL */
    const cg_family *composed;
    const struct cg_device *const *devices;
    /* simd/elementwise.c, for any n; out may be an input */
    void (*each)(cg_function, size_t n, const double *x, double *out);
    void (*log_widths)(size_t n, const double *low, const double *high, double *out);
    void (*logits_between)(size_t n, const double *low, const double *high, const double *shares,
                           double *out);
    /* model/pointwise.c */
    int (*evaluate)(const copgof_copula *, size_t n, const double *logit, int n_terms,
                    const int *axis, const double *shift, const double *own, double *log_density,
                    double *scores);
    int (*cdf)(const copgof_copula *, size_t n, const double *logit, double *cdf);
    int (*rosenblatt)(const copgof_copula *, size_t n, const double *logit, int inverse,
                      double *result);
    /* model/field_on_grid.c */
    const struct copgof_tensor_ops *model_rows;
    /* laws/binomial.c; count is padded, and levels are the normal cdf at the scores */
    void (*binomial_quantiles)(size_t count, const double *trials, const double *chances,
                               const double *scores, const double *levels, double *found);
    /* laws/normal.c */
    double (*normal_terms)(size_t n, const double *data, double loc, double scale, double *logit,
                           double *shift, double *own);
    void (*quantiles)(const cg_quantile_table *, size_t n, const double *logit, double *angle,
                      double *angle_by_df);
    void (*hyperbolic)(size_t n, int inverse, double *values);
    /* simd/matrix_loops.c */
    int (*weigh_row)(double *row, int n_columns, size_t length, double power);
    void (*absorb_row)(double *factor, int n_columns, const double *source, size_t length,
                       const double *root_weights, double scale, double *row);
    void (*combine)(double *sum, size_t length, const double *rows, size_t row_stride, int n_rows,
                    const double *weights);
    void (*multiply)(double *sums, size_t sum_stride, size_t n_sums, cg_weights weights,
                     const double *rows, size_t row_stride, size_t n_rows, size_t length);
    void (*statistics)(size_t count, const double *values, double *largest, double *squares);
    void (*accumulate)(double *values, size_t count, size_t stride, size_t grid);
    void (*close_slab)(double *slab, size_t count, double *sums, double scale, double *largest);
    void (*gram_lanes)(double *grams, const double *columns, size_t size, size_t length,
                       size_t lanes);
    void (*invert_lanes)(double *matrices, size_t size, size_t lanes, double *definite);
    /* simd/products.c */
    void (*weighted_sums)(double *sums, size_t n_rows, const double *rows, const double *weights,
                          size_t length);
    void (*cross_products)(double *products, size_t n_rows, size_t n_leading, const double *rows,
                           const double *weights, size_t length);
    /* model/ellipse_cdf.c */
    void (*ellipse_cdf)(const copgof_copula *pair, size_t n, const double *logit, int panels,
                        double *cdf);
    /* directions/forcing.c. force pushes these draws out along the radius of event g, and adds
     * 1 / (events that hold) to ratios at each forced level; pull[size][lanes] is work space. */
    void (*force)(const cg_draws *, size_t g, size_t first, size_t stop, double *pull,
                  double *ratios);
    double (*share_passing)(const cg_draws *, size_t level);
    /* directions/terms.c */
    const cg_term_kernels *terms;
} cg_kernels;

struct copgof_copula {
    cg_arena arena;
    const cg_kernels *kernels;
    const cg_family *family;
    int dim, n_params, n_scores;
    int n_slopes; /* the rows of a gradient; a composed copula's parameters have none unless scored */
    int is_swapped;                     /* a composed copula's axes */
    double sign[COPGOF_MAX_FAMILY_DIM]; /* -1 on a reflected axis */
    double *params;
    int *score_of;
    void *constants;
};

/* A field's faster way over a product grid, one row along axis 0 at a time.
 * Sizes are padded on axis 0. A row is the log-density, then each score. */
struct copgof_tensor_ops {
    int (*open)(void *context, cg_arena *arena, const double *const *nodes, const size_t *sizes,
                int with_scores, void **state);
    void (*row)(void *state, const size_t *index, double *row);
};

const cg_kernels *cg_kernels_for(int isa);

/* NULL if there is none. */
const cg_family *cg_family_named(const cg_kernels *kernels, const char *name);

#endif
