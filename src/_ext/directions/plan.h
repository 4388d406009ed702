/* Everything about a test that depends on the model and on n, but not on the data. A plan is
 * not changed once it is made, so threads may share it. */
#ifndef CG_PLAN_H
#define CG_PLAN_H

#include "components.h"
#include "fine.h"

typedef struct {
    cg_arena arena;
    cg_basis basis;
    cg_projection projection;
    /* Their shares and fine_share sum to 1. There are none if the scores absorb every term. */
    size_t n_components;
    cg_component *components;
    double fine_share;
    cg_component pooled; /* all the directions tested, as one chi-square */
} cg_plan;

/* On failure too, close it. */
int cg_plan_open(const cg_design *design, cg_plan *plan);
void cg_plan_close(cg_plan *plan);

/* Out: sums[n_terms], of the residuals over rows whose weights sum to the design's n; over
 * sqrt(n), and less their bias. The rows may be boxes only if the design has null boxes. */
int cg_plan_sums(const cg_plan *plan, const cg_rows *rows, double *sums);

/* Out: values[n_mixtures][rows], the residuals combined by mixtures[n_mixtures][n_terms]. */
int cg_plan_values(const cg_plan *plan, const cg_rows *rows, size_t n_mixtures,
                   const double *mixtures, double *values);

/* The log of the least p-value over its share. Out: each component's value and log p-value,
 * unless those are NULL. */
double cg_plan_log_smallest(const cg_plan *plan, const double *sums, const cg_fine *fine,
                            double *values, double *log_pvalues);

/* The slack that a test can have, given what a plan with some slack found. INFINITY if that plan
 * will do. */
double cg_slack_after(const cg_plan *plan, double log_smallest);

#endif
