/* Times the core without Python, in ns for each unit of work, for each build of the kernels. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "transform/fisher.h"

#define POINTS 4096
#define LARGE 500000
#define WIDTH 6

typedef struct {
    int isa;
    copgof_copula *copula;
    size_t n;
} setting;

/* Does some work, and returns how many units it was. */
typedef double work(const setting *);

static double logit[2 * LARGE], out[WIDTH * POINTS];

void bench_floor_baseline(size_t, const double *, double *);
void bench_floor_avx2(size_t, const double *, double *);
void bench_floor_avx512(size_t, const double *, double *);

static const int builds[] = {COPGOF_ISA_BASELINE, COPGOF_ISA_AVX2, COPGOF_ISA_BEST};

static void require(int status)
{
    if (!status) return;
    fprintf(stderr, "%s\n", copgof_status_message(status));
    exit(1);
}

static double now(void)
{
#ifdef TIME_UTC
    struct timespec time;
    timespec_get(&time, TIME_UTC);
    return 1e9 * (double)time.tv_sec + (double)time.tv_nsec;
#else /* MinGW's older runtime */
    return 1e9 * (double)clock() / CLOCKS_PER_SEC;
#endif
}

static double scores(const setting *with)
{
    require(copgof_copula_evaluate(with->copula, POINTS, logit, 0, NULL, NULL, NULL, out,
                                   out + POINTS));
    return POINTS;
}

static double exp_and_log(const setting *with)
{
    void (*calls)(size_t, const double *, double *) = bench_floor_baseline;
#ifdef CG_HAVE_AVX2
    if (copgof_isa_lanes(with->isa) == 4) calls = bench_floor_avx2;
#endif
#ifdef CG_HAVE_AVX512
    if (copgof_isa_lanes(with->isa) == 8) calls = bench_floor_avx512;
#endif
    calls(with->n, logit, out);
    return (double)with->n;
}

/* The main kernel: the weighted scores along each row of a product grid. */
static double grid_rows(const setting *with)
{
    enum { SIDE = 128 };
    copgof_margin margins[2] = {copgof_normal_margin(with->isa), copgof_normal_margin(with->isa)};
    copgof_model model = {with->copula, margins};
    const cg_kernels *kernels = cg_kernels_for(with->isa);
    cg_arena arena = {0};
    void *state;
    require(kernels->model_rows->open(&model, &arena, (const double *[]){logit, logit},
                                      (size_t[]){SIDE, SIDE}, 1, &state));
    for (size_t row = 0; row < SIDE; row++) {
        kernels->model_rows->row(state, (size_t[]){0, row}, out);
        kernels->weigh_row(out, WIDTH, SIDE, 0.5);
    }
    cg_release(&arena);
    return SIDE * SIDE;
}

/* With no margins the field has one score, which is integrated; with them it is transformed. */
static double integrate(const setting *with, const copgof_margin *margins)
{
    copgof_model model = {with->copula, margins};
    copgof_sample sample = {.n = with->n, .logit = logit};
    copgof_options options = {.isa = with->isa};
    copgof_field field;
    copgof_report report;
    require(copgof_model_field(&model, &field));
    require(margins ? copgof_transform(&field, &sample, 1e-6, 100, &options, out, &report)
                    : copgof_stieltjes(&field, &sample, (double[]){0.01, 0.01},
                                       (double[]){0.99, 0.99}, 100, &options, out, &report));
    return with->n == LARGE ? LARGE : report.nodes;
}

static double stieltjes(const setting *with) { return integrate(with, NULL); }

static double transform(const setting *with)
{
    return integrate(
        with, (copgof_margin[]){copgof_normal_margin(with->isa), copgof_normal_margin(with->isa)});
}

static double variation(const setting *with)
{
    require(copgof_variation(2, (size_t[]){with->n, with->n}, logit, out, out + 1));
    return (double)(with->n * with->n);
}

static double fisher_recursion(const setting *with)
{
    enum { ORDER = 8, PANELS = 20 };
    cg_arena arena = {0};
    cg_rule rule;
    cg_fisher fisher;
    cg_rule_build(&rule, ORDER);
    require(cg_fisher_open(&fisher, &arena, cg_kernels_for(with->isa), &rule, WIDTH, 0));
    for (int panel = 0; panel < PANELS; panel++) {
        memcpy(fisher.slices, logit + panel, ORDER * WIDTH * WIDTH * sizeof(double));
        cg_fisher_absorb(&fisher, rule.weights);
        require(cg_fisher_solve(&fisher, rule.weights));
    }
    cg_release(&arena);
    return ORDER * PANELS;
}

static void time_it(const char *title, work *run, size_t n, const char *family, int n_params,
                    const double *params)
{
    printf("| %s |", title);
    for (size_t k = 0; k < sizeof builds / sizeof *builds; k++) {
        int isa = builds[k];
        setting with = {isa, NULL, n};
        require(copgof_copula_new(family, 2, n_params, params, NULL, NULL, isa, &with.copula));
        double best = INFINITY;
        for (double end = now() + 2e8, start; (start = now()) < end;) {
            double units = run(&with);
            best = fmin(best, (now() - start) / units);
        }
        printf(" %.1f |", best);
        copgof_copula_free(with.copula);
    }
    printf("\n");
}

static double fit_and_test(const setting *with, int margins, int statistic)
{
    copgof_fit *fit;
    copgof_outcome outcome;
    require(copgof_fit_new("gumbel", 2, NULL, margins, with->n, logit, with->isa, &fit));
    require(copgof_test(fit, statistic, &outcome));
    copgof_fit_free(fit);
    return 1000;
}

static double default_test(const setting *with)
{
    return fit_and_test(with, COPGOF_RANKS, COPGOF_OMNIBUS);
}

static double ks_test(const setting *with)
{
    return fit_and_test(with, COPGOF_NORMAL_MARGINS, COPGOF_KS);
}

static double cvm_test(const setting *with)
{
    return fit_and_test(with, COPGOF_NORMAL_MARGINS, COPGOF_CVM);
}

static void draw_gumbel(size_t n, const double *theta)
{
    copgof_copula *copula;
    double *uniform = malloc(2 * n * sizeof(double));
    require(uniform ? COPGOF_OK : COPGOF_NO_MEMORY);
    for (size_t i = 0; i < 2 * n; i++) uniform[i] = (rand() + 0.5) / (RAND_MAX + 1.0);
    require(copgof_logit(2 * n, uniform, uniform));
    require(copgof_copula_new("gumbel", 2, 1, theta, NULL, NULL, 0, &copula));
    require(copgof_copula_rosenblatt(copula, n, uniform, 1, logit));
    copgof_copula_free(copula);
    free(uniform);
}

int main(void)
{
    const double two[] = {2}, elliptical[] = {0.7, 4};
    printf("| Nanoseconds, best of many runs |");
    for (size_t k = 0; k < sizeof builds / sizeof *builds; k++)
        printf(" %d lanes |", copgof_isa_lanes(builds[k]));
    printf("\n|---|---|---|---|\n");
    draw_gumbel(LARGE, two);
    time_it("Transform, each of 500,000 observations", transform, LARGE, "gumbel", 1, two);
    time_it("Stieltjes integral, each of 500,000 observations", stieltjes, LARGE, "gumbel", 1, two);
    draw_gumbel(200, two);
    time_it("Fit and default test at n = 200, in microseconds", default_test, 200, "gumbel", 1,
            two);
    time_it("Fit and KS test at n = 200, in microseconds", ks_test, 200, "gumbel", 1, two);
    time_it("Fit and CvM test at n = 200, in microseconds", cvm_test, 200, "gumbel", 1, two);
    time_it("Transform at n = 200, each node", transform, 200, "gumbel", 1, two);
    time_it("Stieltjes integral at n = 200, each node", stieltjes, 200, "gumbel", 1, two);
    time_it("Fisher recursion with 6 scores, each node of the scan", fisher_recursion, 0, "gumbel",
            1, two);
    time_it("Variation, each grid point (one build)", variation, 300, "gumbel", 1, two);
    time_it("Main kernel (Gumbel's √c and 5 scores), each node", grid_rows, 0, "gumbel", 1, two);
    time_it("Its floor (3 exp and 2 log), each node", exp_and_log, POINTS, "gumbel", 1, two);

    draw_gumbel(POINTS, two);
    const char *names[] = {"gumbel", "clayton", "frank", "gaussian", "t"};
    for (int i = 0; i < 5; i++) {
        char title[80];
        snprintf(title, sizeof title, "Density and scores of %s, each observation", names[i]);
        time_it(title, scores, 0, names[i], 1 + (i == 4), i < 3 ? two : elliptical);
    }
    return 0;
}
