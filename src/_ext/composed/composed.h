/* Bivariate copulas that a device makes from others.
 *
 * A name is as "mixture(0clayton,3gumbel)". Each part has a digit before it, with 1 for a reflected
 * first axis and 2 for a second, and may itself be composed. A name that starts with ~ has its axes
 * swapped. The parameters are each part's, and then the device's own. */
#ifndef CG_COMPOSED_H
#define CG_COMPOSED_H

#include "boxes/segments.h"

#define CG_MOST_PARTS 3
#define CG_COMPOSED_RUN CG_CHUNK /* points at a time, in whole vectors */

typedef struct cg_composed cg_composed;

/* Out: found[n] at logit[2][n]. For a conditional cdf the axis that is given comes first. */
typedef int cg_formula(const cg_composed *, int given, size_t n, const double *logit,
                       double *found);

typedef struct cg_device {
    const char *name;
    int least_parts, most_parts;
    /* It has n_own parameters, and one more for each part beyond its least. */
    int n_own;
    int (*in_domain)(const cg_composed *);
    cg_formula *log_density, *log_conditional;
    cg_formula *cdf; /* or NULL, to integrate the conditional cdf */
} cg_device;

/* A copula's constants. */
struct cg_composed {
    const cg_device *device;
    int n_parts;
    copgof_copula *parts[CG_MOST_PARTS];
    cg_two_ways ways[CG_MOST_PARTS];
    const double *own;
    cg_quantile_table normal;
    /* For each parameter that has a score, two copies with it moved. The score is the sum of their
     * log-densities, less the unmoved one, by these weights. */
    struct cg_moved {
        copgof_copula *copulas[2];
        double weights[2];
    } *moved;
};

/* The number of parameters of a bivariate copula of this name, or -1 if there is none. */
int cg_count_params(const cg_kernels *kernels, const char *name);

int cg_composed_prepare(copgof_copula *copula, const char *name);
void cg_composed_release(copgof_copula *copula);

/* Out: cdf[n], of the copula with no axis reflected. */
int cg_composed_cdf(const copgof_copula *copula, size_t n, const double *logit, double *cdf);

/* Of one part, for a device. Out: the logit of its conditional cdf; and the log of its cdf. */
int cg_part_conditional(const cg_composed *, int part, int given, size_t n, const double *logit,
                        double *found);
int cg_part_log_cdf(const cg_composed *, int part, int given, size_t n, const double *logit,
                    double *found);

static inline int cg_part_log_density(const cg_composed *of, int part, size_t n,
                                      const double *logit, double *found)
{
    return copgof_copula_evaluate(of->parts[part], n, logit, 0, NULL, NULL, NULL, found, NULL);
}

static inline int cg_is_composed(const copgof_copula *copula)
{
    return copula->family == copula->kernels->composed;
}

static inline int cg_has_cdf_formula(const copgof_copula *pair)
{
    return !cg_is_composed(pair) || ((const cg_composed *)pair->constants)->device->cdf;
}

#endif
