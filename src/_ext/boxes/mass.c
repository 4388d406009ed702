/* The masses of boxes. A box that holds enough is a sum of the cdf at its corners. Any other is
 * an integral of segments, in logs, so that it keeps its relative precision. */
#include <math.h>
#include <string.h>

#include "composed/composed.h"
#include "laws/tails.h"
#include "model/pairs.h"
#include "segments.h"

/* Ten million times the error of a sum of corners: of a formula's, and of Student's quadrature. */
#define LEAST_BY_CORNERS 5e-7
#define LEAST_BY_STUDENTS_CORNERS 5e-5
/* A box at the origin is a cdf, which users read to nine digits and composed copulas differentiate. */
#define LEAST_AT_THE_ORIGIN 2e-4
#define TOLERANCE_OF_A_CDF 1e-8
#define RUN (CG_SEGMENT_RUN / 4)
#define MOST_PANELS 120
#define FAR 40.0 /* logits past the box's own ends, beyond which no mass is left */

/* Gauss's rule of 7 points within Kronrod's of 15: node, Kronrod's weight, Gauss's weight. */
static const double kronrod[8][3] = {
    {0.991455371120813, 0.022935322010529, 0},
    {0.949107912342759, 0.063092092629979, 0.129484966168870},
    {0.864864423359769, 0.104790010322250, 0},
    {0.741531185599394, 0.140653259715525, 0.279705391489277},
    {0.586087235467691, 0.169004726639267, 0},
    {0.405845151377397, 0.190350578064785, 0.381830050505119},
    {0.207784955007898, 0.204432940075298, 0},
    {0, 0.209482141084728, 0.417959183673469},
};

typedef struct {
    double left, right, log_value, log_error;
} panel;

static int integrate_panel(const cg_two_ways *ways, int axis, cg_segments *line, panel *on)
{
    double half = (on->right - on->left) / 2, top = -INFINITY, sums[2] = {0};
    for (int q = 0; q < 15; q++)
        line->x[q] = on->left + half * (q < 8 ? 1 - kronrod[q][0] : 1 + kronrod[14 - q][0]);
    int status = cg_measure_segments(ways, axis, line);
    if (status) return status;
    double values[15];
    ways->given[0]->kernels->each(CG_LOG_EXPIT, 15, line->x, values);
    for (int q = 0; q < 15; q++) {
        values[q] = line->log_chance[q] + 2 * values[q] - line->x[q];
        top = values[q] > top ? values[q] : top;
    }
    for (int q = 0; q < 15; q++) values[q] -= top;
    ways->given[0]->kernels->each(CG_EXP, 15, values, values);
    for (int q = 0; q < 15; q++)
        for (int rule = 0; rule < 2; rule++)
            sums[rule] += kronrod[q < 8 ? q : 14 - q][1 + rule] * values[q];
    on->log_value = top + log(half * sums[0]);
    on->log_error = top + log(half * fabs(sums[0] - sums[1]) + 1e-300);
    return COPGOF_OK;
}

/* The first panels end where a ridge, of either sign, meets the other axis's ends. */
static size_t first_panels(double low, double high, double other_low, double other_high,
                           panel *panels)
{
    const double ends[] = {low, high, other_low, other_high};
    double reach = 0;
    for (int k = 0; k < 4; k++)
        if (fabs(ends[k]) < COPGOF_LOGIT_LIMIT) reach = fmax(reach, fabs(ends[k]));
    high = fmin(high, reach + FAR);
    size_t count = 0;
    for (double left = fmax(low, -reach - FAR); left < high; left = panels[count++].right) {
        double right = high;
        for (int k = 0; high - low > 0.5 && k < 4; k++) {
            double cut = (k % 2 ? -1 : 1) * ends[2 + k / 2];
            if (cut > left && cut < right) right = cut;
        }
        panels[count] = (panel){left, right, 0, 0};
    }
    return count;
}

static double log_total(const panel *panels, size_t count, size_t *worst)
{
    double top = -INFINITY, sum = 0;
    *worst = 0;
    for (size_t p = 0; p < count; p++) {
        top = fmax(top, panels[p].log_value);
        if (panels[p].log_error > panels[*worst].log_error) *worst = p;
    }
    for (size_t p = 0; p < count; p++) sum += exp(panels[p].log_value - top);
    return top + log(sum);
}

static int by_quadrature(const cg_two_ways *ways, const double *low, const double *high,
                         double *log_mass)
{
    int axis = high[1] - low[1] < high[0] - low[0], status = COPGOF_OK; /* along the shorter side */
    cg_segments line;
    line.count = 15;
    for (size_t q = 0; q < line.count; q++) line.low[q] = low[!axis], line.high[q] = high[!axis];
    panel panels[MOST_PANELS];
    size_t count = first_panels(low[axis], high[axis], low[!axis], high[!axis], panels), worst;
    if (!count) return COPGOF_BAD_ARGUMENT;
    for (size_t p = 0; !status && p < count; p++)
        status = integrate_panel(ways, axis, &line, panels + p);
    double log_tolerance = log(ways->tolerance);
    for (; !status; count++) {
        *log_mass = log_total(panels, count, &worst);
        if (panels[worst].log_error < *log_mass + log_tolerance) break;
        if (count == MOST_PANELS) return COPGOF_INACCURATE;
        panels[count] = panels[worst];
        panels[count].left = panels[worst].right = (panels[worst].left + panels[worst].right) / 2;
        status = integrate_panel(ways, axis, &line, panels + worst);
        if (!status) status = integrate_panel(ways, axis, &line, panels + count);
    }
    return status;
}

/* The rows of one kind among a run. */
typedef struct {
    size_t count, rows[RUN];
    double low[RUN][2], high[RUN][2];
} kind;

static int of_points(const cg_two_ways *ways, const kind *points, double *log_mass)
{
    double logit[2 * RUN], found[RUN];
    if (!points->count) return COPGOF_OK;
    for (size_t i = 0; i < points->count; i++)
        logit[i] = points->low[i][0], logit[points->count + i] = points->low[i][1];
    int status = copgof_copula_evaluate(ways->given[0], points->count, logit, 0, NULL, NULL, NULL,
                                        found, NULL);
    for (size_t i = 0; !status && i < points->count; i++) log_mass[points->rows[i]] = found[i];
    return status;
}

static int of_segments(const cg_two_ways *ways, int axis, const kind *rows, double *log_mass)
{
    cg_segments segments;
    segments.count = rows->count;
    for (size_t i = 0; i < rows->count; i++) {
        segments.x[i] = rows->low[i][axis];
        segments.low[i] = rows->low[i][!axis], segments.high[i] = rows->high[i][!axis];
    }
    int status = cg_measure_segments(ways, axis, &segments);
    for (size_t i = 0; !status && i < rows->count; i++)
        log_mass[rows->rows[i]] = segments.log_chance[i];
    return status;
}

/* Out: masses[count]. A corner on an edge of the square needs no copula. */
static int by_corners(const cg_two_ways *ways, const kind *boxes, double *masses)
{
    double x[2 * 4 * RUN], y[4 * RUN], signs[4 * RUN], cdf[4 * RUN];
    size_t owners[4 * RUN], count = 0;
    for (size_t i = 0; i < boxes->count; i++) {
        const double *low = boxes->low[i], *high = boxes->high[i];
        masses[i] = 0;
        for (int corner = 0; corner < 4; corner++) {
            double a = (corner / 2 ? high : low)[0], b = (corner % 2 ? high : low)[1];
            double sign = corner / 2 == corner % 2 ? 1 : -1;
            if (a <= -COPGOF_LOGIT_LIMIT || b <= -COPGOF_LOGIT_LIMIT) continue;
            if (a >= COPGOF_LOGIT_LIMIT || b >= COPGOF_LOGIT_LIMIT)
                masses[i] += sign * cg_expit(a < b ? a : b);
            else x[count] = a, y[count] = b, signs[count] = sign, owners[count++] = i;
        }
    }
    memcpy(x + count, y, count * sizeof(double));
    int status = count ? cg_pair_cdf(ways->given[0], count, x, CG_PRECISELY, cdf) : COPGOF_OK;
    for (size_t c = 0; !status && c < count; c++) masses[owners[c]] += signs[c] * cdf[c];
    return status;
}

static int of_boxes(const cg_two_ways *ways, const kind *boxes, double *log_mass)
{
    double masses[RUN] = {0};
    const copgof_copula *pair = ways->given[0];
    int is_students = cg_is_elliptical(pair) && pair->n_params > 1;
    double least = is_students ? LEAST_BY_STUDENTS_CORNERS : LEAST_BY_CORNERS, logs[RUN];
    int status = cg_has_cdf_formula(pair) ? by_corners(ways, boxes, masses) : COPGOF_OK;
    pair->kernels->each(CG_LOG, boxes->count, masses, logs);
    for (size_t i = 0; !status && i < boxes->count; i++) {
        int is_a_cdf = fmax(boxes->low[i][0], boxes->low[i][1]) <= -COPGOF_LOGIT_LIMIT;
        double own_least = is_a_cdf ? LEAST_AT_THE_ORIGIN : least;
        if (masses[i] > own_least) log_mass[boxes->rows[i]] = logs[i];
        else status = by_quadrature(ways, boxes->low[i], boxes->high[i], log_mass + boxes->rows[i]);
    }
    return status;
}

int cg_log_masses(const cg_two_ways *ways, size_t n, const double *lower, const double *upper,
                  double *log_mass)
{
    kind kinds[4]; /* by which axes are intervals */
    int status = COPGOF_OK;
    for (size_t i = 0; !status && i < n;) {
        for (int k = 0; k < 4; k++) kinds[k].count = 0;
        for (int is_full = 0; i < n && !is_full; i++) {
            kind *own = kinds + (lower[i] < upper[i]) + 2 * (lower[n + i] < upper[n + i]);
            for (size_t j = 0; j < 2; j++)
                own->low[own->count][j] = lower[j * n + i],
                own->high[own->count][j] = upper[j * n + i];
            own->rows[own->count++] = i;
            is_full = own->count == RUN;
        }
        status = of_points(ways, kinds, log_mass);
        if (!status) status = of_segments(ways, 1, kinds + 1, log_mass);
        if (!status) status = of_segments(ways, 0, kinds + 2, log_mass);
        if (!status) status = of_boxes(ways, kinds + 3, log_mass);
    }
    return status;
}

int copgof_copula_log_mass(const copgof_copula *copula, size_t n, const double *lower,
                           const double *upper, double *log_mass)
{
    if (!copula || !lower || !upper || !log_mass) return COPGOF_BAD_ARGUMENT;
    if (copula->dim != 2) return COPGOF_UNSUPPORTED;
    for (size_t i = 0; i < 2 * n; i++) {
        if (isnan(lower[i]) || isnan(upper[i])) return COPGOF_NOT_FINITE;
        if (lower[i] > upper[i]) return COPGOF_BAD_ARGUMENT;
    }
    cg_two_ways ways;
    int status = cg_two_ways_open(copula, 0, &ways);
    int are_cdfs = 1;
    for (size_t i = 0; i < 2 * n; i++) are_cdfs &= lower[i] <= -COPGOF_LOGIT_LIMIT;
    if (are_cdfs) ways.tolerance = TOLERANCE_OF_A_CDF;
    if (!status) status = cg_log_masses(&ways, n, lower, upper, log_mass);
    cg_two_ways_close(&ways);
    return status;
}
