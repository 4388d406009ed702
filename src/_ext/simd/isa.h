/* Declarations shared by the files of one instruction set's build. */
#ifndef CG_ISA_H
#define CG_ISA_H

#include "kernels.h"
#include "simd.h"

#define CG_FAMILY(name) extern const cg_family CG_ISA(cg_family_##name);
#include "families/list.h"
#undef CG_FAMILY
extern const cg_family CG_ISA(cg_family_composed);
extern const struct cg_device *const CG_ISA(cg_devices)[];

#define CG_AT(pointer, i) (*(cg_v *)((pointer) + (i)))
#define CG_READ(pointer, i) (*(const cg_v *)((pointer) + (i)))

/* A chain of exp and log calls is cut into short loops over a batch of vectors, since the
 * processor overlaps the turns of a short loop and not those of a long one. */
#define CG_BATCH 16
#define CG_EACH_IN_BATCH(b, i, start, count) \
    for (size_t b = 0, i = (start); b < CG_BATCH && i < (count); b++, i += CG_LANES)

/* The features of the vector that starts at point i. */
CG_INLINE const cg_v *cg_features_at(const cg_view *view, size_t i)
{
    return (const cg_v *)(view->features + i * view->step);
}

CG_INLINE cg_v cg_clip_logit(cg_v x)
{
    return v_min(v_max(x, V(-COPGOF_LOGIT_LIMIT)), V(COPGOF_LOGIT_LIMIT));
}

CG_INLINE cg_v v_expit(cg_v x) { return 1.0 / (1.0 + v_exp(-x)); }
CG_INLINE cg_v v_log_expit(cg_v x) { return -v_softplus(-x); }

/* log of du / d logit. */
CG_INLINE cg_v cg_log_jacobian(cg_v logit)
{
    return -v_abs(logit) - 2.0 * v_softplus(-v_abs(logit));
}

/* The first count values, count <= CG_LANES; the other lanes hold zero. */
CG_INLINE cg_v cg_load(const double *source, size_t count)
{
    if (count >= CG_LANES) return CG_READ(source, 0);
    double lanes[CG_LANES] = {0};
    for (size_t i = 0; i < count; i++) lanes[i] = source[i];
    return CG_READ(lanes, 0);
}

CG_INLINE void cg_store(double *target, size_t count, cg_v value)
{
    if (count >= CG_LANES) {
        CG_AT(target, 0) = value;
        return;
    }
    double lanes[CG_LANES];
    CG_AT(lanes, 0) = value;
    for (size_t i = 0; i < count; i++) target[i] = lanes[i];
}

/* Add each parameter's row of a gradient to its score. */
void CG_ISA(cg_gather_scores)(const copgof_copula *, size_t count, const double *gradient,
                              size_t gradient_stride, double *scores, size_t stride);
void CG_ISA(cg_each)(cg_function, size_t, const double *, double *);
void CG_ISA(cg_log_widths)(size_t, const double *, const double *, double *);
void CG_ISA(cg_logits_between)(size_t, const double *, const double *, const double *, double *);
/* Out: found[n], the log of the weighted sum of what logs[n_terms][n] are the logs of. */
void CG_ISA(cg_log_of_sum)(int n_terms, const double *weights, size_t n, double logs[][CG_CHUNK],
                           double *found);
int CG_ISA(cg_evaluate)(const copgof_copula *, size_t, const double *, int, const int *,
                        const double *, const double *, double *, double *);
int CG_ISA(cg_cdf)(const copgof_copula *, size_t, const double *, double *);
int CG_ISA(cg_rosenblatt)(const copgof_copula *, size_t, const double *, int, double *);
extern const struct copgof_tensor_ops CG_ISA(cg_model_rows);
void CG_ISA(cg_force)(const cg_draws *, size_t, size_t, size_t, double *, double *);
double CG_ISA(cg_share_passing)(const cg_draws *, size_t);
void CG_ISA(cg_binomial_quantiles)(size_t, const double *, const double *, const double *,
                                   const double *, double *);
double CG_ISA(cg_normal_terms)(size_t, const double *, double, double, double *, double *,
                               double *);
void CG_ISA(cg_quantiles)(const cg_quantile_table *, size_t, const double *, double *, double *);
void CG_ISA(cg_hyperbolic)(size_t, int, double *);
int CG_ISA(cg_weigh_row)(double *, int, size_t, double);
void CG_ISA(cg_absorb_row)(double *, int, const double *, size_t, const double *, double, double *);
void CG_ISA(cg_multiply)(double *, size_t, size_t, cg_weights, const double *, size_t, size_t,
                         size_t);
void CG_ISA(cg_statistics)(size_t, const double *, double *, double *);
void CG_ISA(cg_accumulate)(double *, size_t, size_t, size_t);
void CG_ISA(cg_close_slab)(double *, size_t, double *, double, double *);
void CG_ISA(cg_gram_lanes)(double *, const double *, size_t, size_t, size_t);
void CG_ISA(cg_invert_lanes)(double *, size_t, size_t, double *);
void CG_ISA(cg_weighted_sums)(double *, size_t, const double *, const double *, size_t);
void CG_ISA(cg_cross_products)(double *, size_t, size_t, const double *, const double *, size_t);
void CG_ISA(cg_ellipse_cdf)(const copgof_copula *, size_t, const double *, int, double *);
void CG_ISA(cg_rival_axis)(const struct cg_rival_tables *, size_t, const double *, double *);
void CG_ISA(cg_add_rivals)(const struct cg_rivals *, size_t, const double *, const double *,
                           const double *, double *);
void CG_ISA(cg_add_mixture)(const struct cg_rivals *, size_t, const double *, const double *,
                            const double *, double *);
extern const cg_term_kernels CG_ISA(cg_term_kernels);
void CG_ISA(cg_combine)(double *, size_t, const double *, size_t, int, const double *);

#endif
