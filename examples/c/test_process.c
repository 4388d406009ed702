/* From pseudo-observations to W_n and its statistics, first with a built-in family and then with
 * scores of our own. Build with: cc test_process.c $(pkg-config --cflags --libs copgof) -lm */
#include <copgof.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 500, GRID = 100 };

static void require(int status)
{
    if (status == COPGOF_OK) return;
    fprintf(stderr, "copgof: %s\n", copgof_status_message(status));
    exit(1);
}

/* The FGM copula, c = 1 + theta (1 - 2u)(1 - 2v), with the score of theta. */
static int fgm(void *theta, size_t n, const double *logit, double *log_density, double *scores)
{
    for (size_t i = 0; i < n; i++) {
        double product = tanh(logit[i] / 2) * tanh(logit[n + i] / 2);
        double density = 1 + *(double *)theta * product;
        log_density[i] = log(density);
        if (scores) scores[i] = product / density;
    }
    return 0;
}

static double test(const char *title, const copgof_field *field, const double *logit)
{
    static double values[GRID * GRID];
    copgof_sample sample = {.n = N, .logit = logit};
    copgof_report report;
    double ks, cvm;
    require(copgof_transform(field, &sample, 1e-6, GRID, NULL, values, &report));
    require(copgof_statistics(GRID * GRID, values, &ks, &cvm));
    printf("%s: KS %.4f, CvM %.4f, numerical error %.0e\n", title, ks, cvm, report.error);
    return ks;
}

int main(void)
{
    /* Your pseudo-observations and estimate go here: all of column 0, then all of column 1. */
    double u[2 * N], logit[2 * N], theta = 0.1;
    for (int i = 0; i < 2 * N; i++) u[i] = (rand() + 0.5) / (RAND_MAX + 1.0);
    require(copgof_logit(2 * N, u, logit));

    copgof_copula *copula;
    require(copgof_copula_new("fgm", 2, 1, &theta, NULL, NULL, COPGOF_ISA_BEST, &copula));
    copgof_model model = {copula, NULL}; /* known margins */
    copgof_field built_in, own = {.dim = 2, .n_scores = 1, .evaluate = fgm, .context = &theta};
    require(copgof_model_field(&model, &built_in));

    double difference = test("built in", &built_in, logit) - test("our own ", &own, logit);
    copgof_copula_free(copula);
    return !(fabs(difference) < 1e-3);
}
