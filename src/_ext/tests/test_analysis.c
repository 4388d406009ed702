/* From data to a p-value. */
#include "base/random.h"
#include "check.h"
#include "sample/serial.h"

enum { ROWS = 301, MOST_DIM = 3 };

static double data[MOST_DIM * ROWS];

/* Clayton's copula with theta = 2, and normal margins. */
static void draw(int dim, uint64_t seed)
{
    static double uniform[MOST_DIM * ROWS], logit[MOST_DIM * ROWS];
    size_t count = (size_t)dim * ROWS;
    copgof_copula *truth;
    for (size_t i = 0; i < count; i++) uniform[i] = cg_random_uniform(&seed);
    CHECK(!copgof_logit(count, uniform, uniform));
    CHECK(!copgof_copula_new("clayton", dim, 1, (double[]){2}, NULL, NULL, 0, &truth));
    CHECK(!copgof_copula_rosenblatt(truth, ROWS, uniform, 1, logit));
    CHECK(!copgof_t_quantile(count, logit, INFINITY, 0, data));
    copgof_copula_free(truth);
}

static copgof_outcome tested(const char *family, int dim, int margins, int statistic, int isa)
{
    copgof_fit *fit;
    copgof_outcome outcome;
    CHECK(!copgof_fit_new(family, dim, NULL, margins, ROWS, data, isa, &fit));
    CHECK(!copgof_test(fit, statistic, &outcome));
    CHECK(outcome.pvalue >= 0 && outcome.pvalue <= 1);
    copgof_fit_free(fit);
    return outcome;
}

static void right_and_wrong_families(int dim, int margins, int statistic)
{
    draw(dim, 0);
    copgof_outcome right = tested("clayton", dim, margins, statistic, COPGOF_ISA_BEST);
    copgof_outcome portable = tested("clayton", dim, margins, statistic, COPGOF_ISA_BASELINE);
    CHECK(right.pvalue > 1e-3 && !right.doubt && fabs(right.pvalue - portable.pvalue) < 0.02);
    /* KS and CvM have less power, so they get a family that is wrong beyond doubt. */
    const char *wrong = statistic < COPGOF_KS ? "gumbel" : "independence";
    CHECK(tested(wrong, dim, margins, statistic, COPGOF_ISA_BEST).pvalue < 0.01);
}

/* The masses of a partition of the square sum to 1. Its thin strip goes by quadrature. */
static void boxes_fill_the_square(const char *family, int n_params, const double *params)
{
    enum { SIDE = 4, COUNT = SIDE * SIDE };
    const double edges[SIDE + 1] = {-INFINITY, -1, -0.9999, 2, INFINITY};
    double lower[2 * COUNT], upper[2 * COUNT], log_mass[COUNT], total = 0;
    for (int i = 0; i < COUNT; i++) {
        lower[i] = edges[i / SIDE], upper[i] = edges[i / SIDE + 1];
        lower[COUNT + i] = edges[i % SIDE], upper[COUNT + i] = edges[i % SIDE + 1];
    }
    copgof_copula *copula;
    CHECK(!copgof_copula_new(family, 2, n_params, params, NULL, (int[]){1, 0}, 0, &copula));
    CHECK(!copgof_copula_log_mass(copula, COUNT, lower, upper, log_mass));
    for (int i = 0; i < COUNT; i++) total += exp(log_mass[i]);
    CHECK(fabs(total - 1) < 1e-9);
    CHECK(copgof_copula_log_mass(copula, COUNT, upper, lower, log_mass) == COPGOF_BAD_ARGUMENT);
    copgof_copula_free(copula);
}

static void successive_rows(void)
{
    double found[2 * CG_SERIAL_KINDS];
    draw(2, 0);
    for (size_t i = 1; i < ROWS; i++) data[ROWS + i] = data[i - 1];
    CHECK(!cg_serial_correlations(2, ROWS, ROWS, data, NULL, found));
    CHECK(fabs(found[CG_LAST_LEVEL]) < 0.25 && found[CG_SERIAL_KINDS + CG_LEAD] > 0.95);
}

static void fixed_and_free(int dim, int margins)
{
    copgof_fit *fit;
    double errors[4 + 2 * MOST_DIM], fixed[] = {NAN, NAN, NAN, NAN};
    int count, df = dim * (dim - 1) / 2;
    fixed[df] = 5;
    CHECK(!copgof_fit_fixing("student-t", dim, NULL, fixed, margins, ROWS, data, 0, &fit));
    CHECK(copgof_fit_estimates(fit, &count, NULL)[df] == 5 && count == df + 1 + 2 * dim * margins);
    CHECK(!copgof_fit_errors(fit, errors));
    for (int p = 0; p < count; p++)
        CHECK(p == df ? errors[p] == 0 : errors[p] > 0.01 && errors[p] < 0.1);
    copgof_fit_free(fit);
}

static void many_families(void)
{
    copgof_candidate candidates[] = {
        {.family = "nothing"}, {.family = "gumbel"}, {.family = "clayton"}, {.family = "tawn-180"}};
    size_t best;
    CHECK(!copgof_compare(ROWS, data, 0, 4, candidates, &best) && best == 2);
    CHECK(candidates[0].status == COPGOF_UNKNOWN_FAMILY && candidates[1].outcome.pvalue < 1e-3);
    CHECK(fabs(candidates[2].estimates[0] - 2) < 0.5 && candidates[3].n_estimates == 3);
}

static void exact_and_tied(void)
{
    draw(3, 0);
    fixed_and_free(3, COPGOF_RANKS);
    draw(2, 0);
    fixed_and_free(2, COPGOF_NORMAL_MARGINS);
    many_families();
    for (size_t i = 0; i < 2 * ROWS; i++) data[i] = round(2 * data[i]);
    fixed_and_free(2, COPGOF_RANKS);
    many_families();
}

static void bad_data(void)
{
    copgof_fit *fit;
    copgof_outcome outcome;
    draw(2, 0);
    CHECK(copgof_fit_new("nothing", 2, NULL, 0, ROWS, data, 0, &fit) == COPGOF_UNKNOWN_FAMILY);
    CHECK(copgof_fit_new("bb1", 3, NULL, 0, ROWS, data, 0, &fit) == COPGOF_BAD_ARGUMENT);
    CHECK(!copgof_fit_new("frank", 2, NULL, COPGOF_RANKS, 20, data, 0, &fit));
    CHECK(copgof_test(fit, COPGOF_KS, &outcome) == COPGOF_UNSUPPORTED);
    CHECK(!copgof_test(fit, COPGOF_OMNIBUS, &outcome) && outcome.doubt);
    copgof_fit_free(fit);
    for (size_t i = 0; i < 2 * ROWS; i++) data[i] = round(data[i]);
    CHECK(tested("clayton", 2, COPGOF_NORMAL_MARGINS, COPGOF_OMNIBUS, 0).doubt);
    CHECK(copgof_fit_fixing("gumbel", 2, NULL, (double[]){0.5}, 0, ROWS, data, 0, &fit) ==
          COPGOF_BAD_PARAMETER);
    for (size_t i = 0; i < ROWS; i++) data[i] = data[ROWS + i] = (double)i;
    CHECK(copgof_fit_new("gaussian", 2, NULL, 0, ROWS, data, 0, &fit) == COPGOF_NO_MAXIMUM);
    data[5] = NAN;
    CHECK(copgof_fit_new("frank", 2, NULL, 0, ROWS, data, 0, &fit) == COPGOF_NOT_FINITE && !fit);
}

int main(void)
{
    right_and_wrong_families(2, COPGOF_RANKS, COPGOF_OMNIBUS);
    right_and_wrong_families(3, COPGOF_RANKS, COPGOF_OMNIBUS);
    right_and_wrong_families(2, COPGOF_NORMAL_MARGINS, COPGOF_SMOOTH);
    right_and_wrong_families(2, COPGOF_NORMAL_MARGINS, COPGOF_KS);
    right_and_wrong_families(2, COPGOF_NORMAL_MARGINS, COPGOF_CVM);
    for (int index = 0; copgof_family_name(index); index++)
        CHECK(tested(copgof_family_name(index), 2, COPGOF_RANKS, COPGOF_OMNIBUS, 0).leader);
    draw(3, 1);
    CHECK(tested("t", 3, COPGOF_RANKS, COPGOF_OMNIBUS, 0).pvalue < 1e-3);
    boxes_fill_the_square("t", 2, (double[]){0.7, 4});
    boxes_fill_the_square("tawn", 3, (double[]){0.5, 0.9, 3});
    successive_rows();
    exact_and_tied();
    bad_data();
    return 0;
}
