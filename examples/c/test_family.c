/* From raw data to a fit and a p-value.
 * Build with: cc test_family.c $(pkg-config --cflags --libs copgof) -lm */
#include <copgof.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 500 };

static void require(int status)
{
    if (status == COPGOF_OK) return;
    fprintf(stderr, "copgof: %s\n", copgof_status_message(status));
    exit(1);
}

static double uniform(void) { return (rand() + 0.5) / (RAND_MAX + 1.0); }
static double normal(void) { return sqrt(-2 * log(uniform())) * cos(2 * acos(-1) * uniform()); }

static double test(const char *family, const double *data, int margins, int statistic)
{
    copgof_fit *fit;
    copgof_outcome outcome;
    double errors[5]; /* one parameter, and two for each margin */
    require(copgof_fit_new(family, 2, NULL, margins, N, data, COPGOF_ISA_BEST, &fit));
    require(copgof_test(fit, statistic, &outcome));
    require(copgof_fit_errors(fit, errors));
    printf("%s: estimate %.3f, standard error %.3f, p-value %.2g\n", family,
           copgof_fit_estimates(fit, NULL, NULL)[0], errors[0], outcome.pvalue);
    if (outcome.doubt) printf("  but %s\n", outcome.doubt);
    copgof_fit_free(fit);
    return outcome.pvalue;
}

int main(void)
{
    double data[2 * N]; /* all of column 0, then all of column 1 */
    for (int i = 0; i < N; i++) {
        data[i] = 10 + 2 * normal();
        data[N + i] = data[i] + 2 * normal();
    }
    double right = test("gaussian", data, COPGOF_RANKS, COPGOF_OMNIBUS);
    double wrong = test("clayton", data, COPGOF_RANKS, COPGOF_OMNIBUS);
    double by_cvm = test("gaussian", data, COPGOF_NORMAL_MARGINS, COPGOF_CVM);

    copgof_candidate tried[] = {
        {.family = "gumbel-180"}, {.family = "gaussian"}, {.family = "frank"}};
    size_t best;
    require(copgof_compare(N, data, COPGOF_ISA_BEST, 3, tried, &best));
    printf("The best is %s, with an AIC of %.1f\n", tried[best].family, tried[best].aic);
    return !(best == 1 && wrong < 1e-6 && right > 1e-3 && by_cvm > 1e-3);
}
