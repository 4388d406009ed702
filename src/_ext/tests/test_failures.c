/* Bad arguments, overflowing sizes, and the failure of each allocation in turn. It has its own copy
 * of the allocator, and the leak checker sees anything that an early return forgets. */
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>

#include "check.h"

static long allowed = LONG_MAX;

static void *failing_calloc(size_t count, size_t size)
{
    return allowed-- == 0 ? NULL : calloc(count, size);
}

#define calloc failing_calloc
#include "base/arena.c"
#undef calloc

static double logit[3 * N], values[3 * N];
static const copgof_sample sample = {.n = N, .logit = logit};

static int fit_the_first_parameter(const char *name, int dim, int n_params, const double *params)
{
    copgof_parameter first = {{COPGOF_LINK_LINEAR, 0, 1}, 0.5 * params[0], params[0]};
    const int score_of[] = {0, -1};
    copgof_likelihood likelihood = {name, dim, n_params, params, score_of, NULL,
                                    0,    N,   logit,    1,      &first};
    copgof_objective objective;
    double value = params[0], loglik;
    int settled, status = copgof_likelihood_objective(&likelihood, &objective);
    return status ? status : copgof_maximize(&objective, &value, &loglik, &settled);
}

static int from_data(const char *name, int margins)
{
    enum { ROWS = 70 };
    double data[2 * ROWS];
    copgof_fit *fit;
    copgof_outcome outcome;
    spread_logits(2 * ROWS, data);
    for (int i = 0; i < ROWS; i++) data[i] -= data[ROWS + i];
    int status = copgof_fit_new(name, 2, NULL, margins, ROWS, data, 0, &fit);
    if (!status) status = copgof_test(fit, COPGOF_OMNIBUS, &outcome);
    if (!status) status = copgof_cvm_pvalue(2, 0.5, &outcome.pvalue);
    copgof_fit_free(fit);
    return status;
}

static int whole_test(const char *name, int dim, int n_params, const double *params)
{
    copgof_copula *copula = NULL;
    int status = copgof_copula_new(name, dim, n_params, params, NULL, NULL, 0, &copula);
    if (status) return status;
    copgof_margin margins[3] = {copgof_normal_margin(0)};
    copgof_model model = {copula, margins};
    copgof_field field;
    copgof_report report;
    status = copgof_model_field(&model, &field);
    if (!status) status = copgof_transform(&field, &sample, 0.2, 2, NULL, values, &report);
    if (!status && n_params == 1) {
        model.margins = NULL;
        status = copgof_model_field(&model, &field);
        field.tensor = NULL;
        if (!status)
            status = copgof_stieltjes(&field, &sample, (double[]){0.2, 0.2, 0.2},
                                      (double[]){0.8, 0.8, 0.8}, 2, NULL, values, &report);
        if (!status) status = copgof_copula_rosenblatt(copula, N, logit, 1, values);
        if (!status) status = copgof_copula_cdf(copula, N, logit, values);
    }
    if (!status) status = fit_the_first_parameter(name, dim, n_params, params);
    if (!status) status = copgof_t_quantile(N, logit, 4, 0, values);
    if (!status && dim == 2) status = from_data(name, n_params > 1);
    copgof_copula_free(copula);
    return status;
}

static void fail_each_allocation(const char *name, int dim, int n_params, const double *params)
{
    for (long failing = 0;; failing++) {
        allowed = failing;
        int status = whole_test(name, dim, n_params, params);
        if (allowed >= 0) {
            CHECK(status == COPGOF_OK && failing > 20);
            break;
        }
        CHECK(status == COPGOF_NO_MEMORY || status == COPGOF_CALLBACK_FAILED);
    }
    allowed = LONG_MAX;
}

static int refuse(void *context, size_t n, const double *x, double *log_density, double *scores)
{
    (void)context, (void)n, (void)x, (void)log_density, (void)scores;
    return 1;
}

static void bad_arguments(void)
{
    copgof_copula *copula = NULL;
    CHECK(copgof_copula_new("gumble", 2, 1, (double[]){2}, NULL, NULL, 0, &copula) ==
          COPGOF_UNKNOWN_FAMILY);
    CHECK(copgof_copula_new("gumbel", 2, 1, (double[]){0.5}, NULL, NULL, 0, &copula) ==
          COPGOF_BAD_PARAMETER);
    CHECK(copgof_copula_new("gumbel", 2, 1, (double[]){NAN}, NULL, NULL, 0, &copula) ==
          COPGOF_BAD_PARAMETER);
    CHECK(copgof_copula_new("gumbel", 2, 0, NULL, NULL, NULL, 0, &copula) == COPGOF_BAD_ARGUMENT);
    CHECK(!copgof_copula_new("gumbel", 3, 1, (double[]){2}, NULL, NULL, 0, &copula));

    copgof_model model = {copula, NULL};
    copgof_field field;
    copgof_report report;
    CHECK(!copgof_model_field(&model, &field));
    CHECK(copgof_transform(NULL, &sample, 0.1, 2, NULL, values, &report) == COPGOF_BAD_ARGUMENT);
    CHECK(copgof_transform(&field, &sample, NAN, 2, NULL, values, &report) == COPGOF_BAD_ARGUMENT);
    CHECK(copgof_transform(&field, &sample, 0.1, 2, NULL, NULL, &report) == COPGOF_BAD_ARGUMENT);

    CHECK(copgof_transform(&field, &sample, 0.1, 1 << 22, NULL, values, &report) ==
          COPGOF_TOO_LARGE);
    CHECK(copgof_transform(&field, &sample, 0.1, INT_MAX, NULL, values, &report) ==
          COPGOF_TOO_LARGE);
    copgof_sample huge = {.n = SIZE_MAX / 4, .logit = logit},
                  with_nan = {.n = 1, .logit = (double[]){0, NAN, 0}};
    CHECK(copgof_transform(&field, &huge, 0.1, 2, NULL, values, &report) == COPGOF_TOO_LARGE);
    CHECK(copgof_variation(2, (size_t[]){SIZE_MAX / 2, 4}, values, values, values + 1) ==
          COPGOF_TOO_LARGE);
    CHECK(copgof_transform(&field, &with_nan, 0.1, 2, NULL, values, &report) == COPGOF_NOT_FINITE);

    copgof_field failing = {.dim = 2, .evaluate = refuse};
    CHECK(copgof_transform(&failing, &sample, 0.1, 2, NULL, values, &report) ==
          COPGOF_CALLBACK_FAILED);
    copgof_copula_free(copula);
}

int main(void)
{
    spread_logits(3 * N, logit);
    bad_arguments();
    fail_each_allocation("gumbel", 2, 1, (double[]){2});
    fail_each_allocation("t", 2, 2, (double[]){0.5, 4});
    fail_each_allocation("clayton", 3, 1, (double[]){1});
    return 0;
}
