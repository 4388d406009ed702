/* copgof: the Can-Einmahl-Laeven transform of the empirical copula process, and tests of
 * a copula's fit. To go from data to a p-value, see the last section.
 *
 * Conventions, for every function here:
 *  - A point of the unit cube is given by its logits, x = log(u / (1 - u)), so
 *    that both tails keep their precision. copgof_logit converts. Logits beyond
 *    +-COPGOF_LOGIT_LIMIT count as that limit.
 *  - A table of r variables at n points is stored variable by variable:
 *    element [j * n + i] is variable j at point i.
 *  - The caller owns every output. A function that returns int returns a
 *    copgof_status; on failure its outputs are unspecified.
 *  - There is no global state. Any number of threads may call at once, and may
 *    share a copgof_copula.
 */
#ifndef COPGOF_H
#define COPGOF_H

#include <stddef.h>

#if defined(_WIN32) && defined(COPGOF_BUILD_SHARED)
#define COPGOF_API __declspec(dllexport)
#elif defined(COPGOF_BUILD_SHARED)
#define COPGOF_API __attribute__((visibility("default")))
#else
#define COPGOF_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define COPGOF_MAX_FAMILY_DIM 200 /* of a built-in family */
#define COPGOF_MAX_DIM 64 /* a lower bound on that, kept for programs that size arrays by it */
#define COPGOF_MAX_PROCESS_DIM 4 /* of W_n, Stieltjes integrals and variation */
#define COPGOF_MAX_TEST_DIM 10   /* of copgof_test's omnibus and smooth tests */
#define COPGOF_MAX_SCORES 63
#define COPGOF_LOGIT_LIMIT 600.0

typedef enum {
    COPGOF_OK = 0,
    COPGOF_BAD_ARGUMENT = 1,
    COPGOF_BAD_PARAMETER = 2, /* outside the family's domain */
    COPGOF_UNKNOWN_FAMILY = 3,
    COPGOF_UNSUPPORTED = 4, /* the family has no such kernel in C */
    COPGOF_TOO_LARGE = 5,   /* a size overflows */
    COPGOF_NO_MEMORY = 6,
    COPGOF_NOT_FINITE = 7, /* a NaN in the input, or a density or score that is not finite */
    COPGOF_CALLBACK_FAILED = 8,
    COPGOF_NO_MAXIMUM = 9,
    COPGOF_INACCURATE = 10 /* an integral did not reach its accuracy */
} copgof_status;

/* Which build of the kernels to run. BEST is the widest that the processor has. BASELINE is SSE2
 * or NEON, and AVX2 is the widest short of AVX-512. */
typedef enum { COPGOF_ISA_BEST = 0, COPGOF_ISA_BASELINE = 1 } copgof_isa;
enum { COPGOF_ISA_AVX2 = 2 };

/* A static sentence that describes the status. */
COPGOF_API const char *copgof_status_message(int status);

/* What the choice means on this processor: "avx2", which covers AVX-512 too, or "baseline". */
COPGOF_API const char *copgof_isa_name(int isa);

/* The doubles in that build's vectors: 8, 4 or 2, and 1 under a compiler that has no vectors. */
COPGOF_API int copgof_isa_lanes(int isa);

/* Out: logit[n], the logits of u[n], which lie in [0, 1]. May work in place. */
COPGOF_API int copgof_logit(size_t n, const double *u, double *logit);

/* ---- Built-in families ------------------------------------------------- */

typedef struct copgof_copula copgof_copula;

/* The name of built-in family number index, or NULL past the last. */
COPGOF_API const char *copgof_family_name(int index);

/* Make a fully specified copula. Here and below, a family may have any name that the Python package
 * takes for a built-in one, such as "husler-reiss" or "gumbel-180".
 * With dim = 2, family may also be as "khoudraji(0clayton)" or
 * "mixture(0clayton,3gumbel)": a digit reflects a part's first axis (1), its second (2) or both (3).
 * params are then each part's, followed by the two shapes; or by the first part's weight and, of
 * three, the second's share of the rest.
 * In:  params[n_params], in the order of the manual's table of families; for
 *        "gaussian" and "t", the correlations above the diagonal by rows, then df.
 *      score_of[n_params], the score that each parameter adds to, or -1 if it is
 *        known. NULL gives each parameter its own score.
 *      flip[dim], nonzero to reflect that axis (u -> 1 - u). May be NULL.
 * Out: *copula, to be released by copgof_copula_free. */
COPGOF_API int copgof_copula_new(const char *family, int dim, int n_params, const double *params,
                                 const int *score_of, const int *flip, int isa,
                                 copgof_copula **copula);

/* Release a copula. NULL is allowed. */
COPGOF_API void copgof_copula_free(copgof_copula *copula);

/* How many parameter scores the copula gives. */
COPGOF_API int copgof_copula_n_scores(const copgof_copula *copula);

/* Evaluate the log-density, and the scores of the copula and of its margins.
 * In:  logit[dim][n]; and for each of n_terms margin parameters its axis[], its
 *      shift[][n] = d logit F / d parameter and its own[][n] = d log f / d parameter.
 * Out: log_density[n]; scores[n_scores + n_terms][n] unless NULL. Margin score m
 *      is own[m] + shift[m] * d log c / d logit[axis[m]]. */
COPGOF_API int copgof_copula_evaluate(const copgof_copula *copula, size_t n, const double *logit,
                                      int n_terms, const int *axis, const double *shift,
                                      const double *own, double *log_density, double *scores);

/* Out: cdf[n] at logit[dim][n]. UNSUPPORTED for elliptical or reflected copulas. */
COPGOF_API int copgof_copula_cdf(const copgof_copula *copula, size_t n, const double *logit,
                                 double *cdf);

/* Out: log_mass[n], of the boxes from lower[2][n] to upper[2][n], whose ends are logits
 * and may be infinite. Along an axis where the ends are equal it is a density, so
 * this is the log-likelihood of a tied or censored row. UNSUPPORTED beyond dim = 2,
 * and INACCURATE if a box is too far from a narrow ridge to be integrated. */
COPGOF_API int copgof_copula_log_mass(const copgof_copula *copula, size_t n, const double *lower,
                                      const double *upper, double *log_mass);

/* Out: result[dim][n], the logits of each coordinate's cdf given those before
 * it; or, if inverse is nonzero, the points that have those conditional cdfs. */
COPGOF_API int copgof_copula_rosenblatt(const copgof_copula *copula, size_t n, const double *logit,
                                        int inverse, double *result);

/* ---- Margins ----------------------------------------------------------- */

/* The estimated parameters of one margin. terms fills shift[n_scores][n] and
 * own[n_scores][n] (see copgof_copula_evaluate) at the quantiles with the given
 * logits, and returns 0. A known margin has n_scores = 0. */
typedef struct {
    int n_scores;
    int (*terms)(void *context, size_t n, const double *logit, double *shift, double *own);
    void *context;
} copgof_margin;

/* A normal margin whose mean and standard deviation were both estimated. */
COPGOF_API copgof_margin copgof_normal_margin(int isa);

/* Put data[n] through a normal margin.
 * Out: logit[n]; shift[2][n] and own[2][n] for loc / scale and log(scale);
 *      *loglik, the sum of the log-densities. */
COPGOF_API int copgof_normal_terms(size_t n, const double *data, double loc, double scale, int isa,
                                   double *logit, double *shift, double *own, double *loglik);

/* Out: quantile[n] of Student's t at logit[n]. df may be INFINITY, for the normal law. */
COPGOF_API int copgof_t_quantile(size_t n, const double *logit, double df, int isa,
                                 double *quantile);

/* ---- Maximum likelihood ------------------------------------------------- */

/* A link maps a value to a working coordinate on which a likelihood is near quadratic.
 * With z = (value - origin) / unit, the first three are z, log z and asinh z; a negative
 * unit puts the values of a log link below the origin. The last two are atanh(value)
 * and -1 / value. */
typedef enum {
    COPGOF_LINK_LINEAR = 0,
    COPGOF_LINK_LOG = 1,
    COPGOF_LINK_ASINH = 2,
    COPGOF_LINK_ATANH = 3,
    COPGOF_LINK_RECIPROCAL = 4
} copgof_link_kind;

typedef struct {
    int kind;
    double origin, unit;
} copgof_link;

/* A parameter whose estimate is sought from low to high. */
typedef struct {
    copgof_link link;
    double low, high;
} copgof_parameter;

/* A log-likelihood of n rows. evaluate takes values[size] and gives *loglik, or -INFINITY
 * where there is none; gradient[size]; and, unless it is NULL, information[size][size],
 * the scores' cross-products. Derivatives are in the working coordinates. It returns a
 * status, and one that is not OK ends the search. */
typedef struct {
    int size;
    const copgof_parameter *parameters;
    double n;
    int (*evaluate)(void *context, const double *values, double *loglik, double *gradient,
                    double *information);
    void *context;
} copgof_objective;

/* Climb by quasi-Newton steps within the bounds.
 * In:  values[size], the start.
 * Out: values, the best found; *loglik there, -INFINITY if there was none; *settled,
 *      nonzero if that is a maximum. */
COPGOF_API int copgof_maximize(const copgof_objective *objective, double *values, double *loglik,
                               int *settled);

/* A built-in family's likelihood. The first seven members are as for copgof_copula_new, but
 * score_of may not be NULL and a scored entry of params is not read. The parameters are the
 * copula's scored ones; columns[dim][n] then holds logits. If they go on with a loc and a
 * scale for each column, columns holds data with normal margins. */
typedef struct {
    const char *family;
    int dim, n_params;
    const double *params;
    const int *score_of, *flip;
    int isa;
    size_t n;
    const double *columns;
    int size;
    const copgof_parameter *parameters;
} copgof_likelihood;

/* Out: *objective, valid for as long as *likelihood is. */
COPGOF_API int copgof_likelihood_objective(copgof_likelihood *likelihood,
                                           copgof_objective *objective);

/* ---- Fields: all that the transform knows of a model -------------------- */

/* evaluate fills log_density[n] and, unless it is NULL, scores[n_scores][n] at
 * logit[dim][n], and returns 0. The constant score 1 is implied: leave it out.
 * noise is the scores' relative error (0 for exact formulas); a score that
 * differs from the span of the others by less is dropped. Set tensor to NULL. */
typedef struct {
    int dim;
    int n_scores;
    int (*evaluate)(void *context, size_t n, const double *logit, double *log_density,
                    double *scores);
    void *context;
    double noise;
    const struct copgof_tensor_ops *tensor;
} copgof_field;

/* A built-in copula with margins[dim], or with NULL if all margins are known. */
typedef struct {
    const copgof_copula *copula;
    const copgof_margin *margins;
} copgof_model;

/* Out: *field, valid for as long as *model is. */
COPGOF_API int copgof_model_field(copgof_model *model, copgof_field *field);

/* The data through the fitted margins. With log_density NULL, the field gives
 * the log-density and scores at the data. With weights, of either sign, point i
 * counts weights[i] times and the sample size is the sum of their magnitudes. */
typedef struct {
    size_t n;
    const double *logit;       /* [dim][n] */
    const double *log_density; /* [n] */
    const double *scores;      /* [n_scores][n] */
    const double *weights;     /* [n], or NULL */
} copgof_sample;

/* ---- Integrals against d eta_n ------------------------------------------ */

/* Zero in a member picks its default, and so does a NULL pointer to options. */
typedef struct {
    double tolerance; /* on the largest absolute error; 1e-3 */
    double max_nodes; /* in one quadrature rule; 3e7 for dim = 2, else 2e8 */
    int isa;
} copgof_options;

/* The status is OK even if the tolerance was not met: compare error with it. */
typedef struct {
    double error;     /* estimated from a rule of lower order */
    double nodes;     /* in the final rule */
    double condition; /* largest estimated condition number of I(t), scores scaled alike */
    int rank;         /* smallest rank of I(t), out of n_scores + 1 */
    int refinements;  /* meshes tried after the first */
} copgof_report;

/* The test process.
 * In:  1e-100 <= delta < 1/2; grid >= 1.
 * Out: values[grid]...[grid], dim indices in C order, where values[i][j] is
 *      W_n((i + 1) / grid, (j + 1) / grid); *report. The scan runs along the last axis. */
COPGOF_API int copgof_transform(const copgof_field *field, const copgof_sample *sample,
                                double delta, int grid, const copgof_options *options,
                                double *values, copgof_report *report);

/* The integral of f against d eta_n, where f is the field's only score.
 * In:  lower[dim] < upper[dim], the corners of a box in the unit cube (not logits),
 *      which holds its upper sides but not its lower ones.
 * Out: values, shaped as in copgof_transform: the integrals over the boxes from
 *      lower to lower + (upper - lower) (i + 1) / grid; *report. */
COPGOF_API int copgof_stieltjes(const copgof_field *field, const copgof_sample *sample,
                                const double *lower, const double *upper, int grid,
                                const copgof_options *options, double *values,
                                copgof_report *report);

/* Out: *ks = max |values| and *cvm = mean of values^2, over values[count]. */
COPGOF_API int copgof_statistics(size_t count, const double *values, double *ks, double *cvm);

/* Out: cdf[m], the share of sample[dim][n] at or below each of points[dim][m]. */
COPGOF_API int copgof_empirical_cdf(int dim, size_t n, const double *sample, size_t m,
                                    const double *points, double *cdf);

/* The variation of a function tabulated on a product grid.
 * In:  values, in C order, with shape[dim], each at least 2.
 * Out: *vitali, the sum of the absolute mixed differences; *hardy_krause, that
 *      sum over the box and every face of it. */
COPGOF_API int copgof_variation(int dim, const size_t *shape, const double *values, double *vitali,
                                double *hardy_krause);

/* Out: *pvalue, of a KS or CvM statistic of W_n on the default grid: 100, 20 or
 * 10 points an axis for dim = 2, 3 or 4. */
COPGOF_API int copgof_ks_pvalue(int dim, double ks, double *pvalue);
COPGOF_API int copgof_cvm_pvalue(int dim, double cvm, double *pvalue);

/* ---- From data to a p-value --------------------------------------------- */

typedef struct copgof_fit copgof_fit;

typedef enum { COPGOF_RANKS = 0, COPGOF_NORMAL_MARGINS = 1 } copgof_margins;

/* Fit every parameter of a built-in family, by pseudo-likelihood on ranks or
 * jointly with normal margins. A pair on ranks may have tied values, such as counts.
 * In:  data[dim][n], on its own scale; flip as for copgof_copula_new.
 * Out: *fit, to be released by copgof_fit_free. It keeps no pointer to the input. */
COPGOF_API int copgof_fit_new(const char *family, int dim, const int *flip, int margins, size_t n,
                              const double *data, int isa, copgof_fit **fit);

/* The same, with some parameters known.
 * In:  fixed, one for each of the family's parameters: its value, or NAN to estimate it. */
COPGOF_API int copgof_fit_fixing(const char *family, int dim, const int *flip, const double *fixed,
                                 int margins, size_t n, const double *data, int isa,
                                 copgof_fit **fit);

/* Release a fit. NULL is allowed. */
COPGOF_API void copgof_fit_free(copgof_fit *fit);

/* The estimates, valid for as long as the fit is: the copula's, ordered as for
 * copgof_copula_new, then each normal margin's loc and scale.
 * Out: *count, their number, and *loglik; either may be NULL. */
COPGOF_API const double *copgof_fit_estimates(const copgof_fit *fit, int *count, double *loglik);

/* Out: errors[count], the standard error of each of those; 0 for one that was fixed. It is only a
 * rough guide for an estimate at an end of its range. */
COPGOF_API int copgof_fit_errors(const copgof_fit *fit, double *errors);

typedef enum {
    COPGOF_OMNIBUS = 0,
    COPGOF_SMOOTH = 1,
    COPGOF_KS = 2,
    COPGOF_CVM = 3
} copgof_statistic;

/* The strings are static, in UTF-8. */
typedef struct {
    double statistic, pvalue;
    const char *leader; /* the component of least weighted p-value; NULL for KS and CvM */
    const char *doubt;  /* why the limit law cannot be trusted here, or NULL. Check it. */
} copgof_outcome;

/* Test the fit, by the statistic's limit law. KS and CvM need normal margins, and
 * are UNSUPPORTED on ranks. So is a table too coarse to disagree with the fit, such as 2 x 2. */
COPGOF_API int copgof_test(const copgof_fit *fit, int statistic, copgof_outcome *outcome);

#define COPGOF_MAX_PAIR_PARAMS 3

typedef struct {
    const char *family; /* the caller sets this, and copgof_compare the rest */
    int status;         /* if it is not OK, what follows is unspecified */
    int n_estimates;
    double estimates[COPGOF_MAX_PAIR_PARAMS], loglik, aic;
    copgof_outcome outcome; /* of the omnibus test; a p-value below 1e-6 is rough */
} copgof_candidate;

/* Fit and test many families on the ranks of one pair, which they share.
 * In:  data[2][n], on its own scale; the family of each of candidates[count].
 * Out: candidates; *best, the place of the one with the lowest AIC among those that are not
 *      rejected at 5%, or else among all. It fails only if every candidate does. */
COPGOF_API int copgof_compare(size_t n, const double *data, int isa, size_t count,
                              copgof_candidate *candidates, size_t *best);

#ifdef __cplusplus
}
#endif
#endif
