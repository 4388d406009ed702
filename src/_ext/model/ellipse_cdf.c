/* The cdf of a bivariate Gaussian or Student copula.
 *
 * With rho = cos(phi), the cdf falls from min(u, v) at the rate K / (2 pi) in phi, where K is the
 * chance of a radius beyond the point's (Plackett, 1954; Genz, 2004). The Gaussian cdf is u v at
 * phi = pi / 2, and its integral starts there, which keeps clear of phi = 0 and takes fewer nodes. */
#include "ellipse.h"
#include "pairs.h"
#include "simd/isa.h"

#define RUN 64
#define ORDER 8
#define WIDEST_RATIO 1.7 /* of a panel's ends, for an error near 1e-14 */

/* The positive nodes of Gauss and Legendre's rule, with their weights (DLMF 3.5). */
static const double legendre[ORDER / 2][2] = {{0.1834346424956498, 0.3626837833783620},
                                              {0.5255324099163290, 0.3137066458778873},
                                              {0.7966664774136267, 0.2223810344533745},
                                              {0.9602898564975363, 0.1012285362903763}};

typedef struct {
    double weight, over_square_sine, versine;
} angle_node;

static void place_panel(double start, double end, angle_node *nodes)
{
    for (int q = 0; q < ORDER; q++) {
        double t = (1 + (q % 2 ? -1 : 1) * legendre[q / 2][0]) / 2;
        double phi = start ? start + (end - start) * t : end * t * t;
        double slope = start ? end - start : 2 * end * t, half_sine = sin(phi / 2);
        double versine = 2 * half_sine * half_sine;
        nodes[q] = (angle_node){legendre[q / 2][1] * slope / (4 * CG_PI),
                                1 / (versine * (2 - versine)), versine};
    }
}

/* K rises steeply from phi = 0, at a scale that depends on the point. So the panels shrink toward
 * 0, and on the last phi is the square of the rule's variable. */
static void place_toward_zero(double end, int panels, angle_node *nodes)
{
    for (int p = 0; p < panels; p++, nodes += ORDER) {
        double start = p + 1 == panels ? 0 : end * (p < 3 ? 0.5 : 0.3);
        place_panel(start, end, nodes);
        end = start;
    }
}

static void place_toward_independence(double start, int panels, angle_node *nodes)
{
    double ratio = pow(CG_PI / 2 / start, 1.0 / panels);
    for (int p = 0; p < panels; p++, start *= ratio)
        place_panel(start, start * ratio, nodes + p * ORDER);
}

void CG_ISA(cg_ellipse_cdf)(const copgof_copula *pair, size_t n, const double *logit, int panels,
                            double *cdf)
{
    const cg_quantile_table *table = &((const cg_ellipse *)pair->constants)->quantiles;
    double rho = pair->params[0] * pair->sign[0] * pair->sign[1], df = table->df;
    double turn = rho < 0 ? -1 : 1, quantiles[2][RUN];
    angle_node nodes[CG_PRECISELY * ORDER];
    double angle = acos(fabs(rho)), needed = 1 + floor(log(CG_PI / 2 / angle) / log(WIDEST_RATIO));
    int is_from_independence = isinf(df) && needed <= panels;
    if (is_from_independence) place_toward_independence(angle, panels = (int)needed, nodes);
    else place_toward_zero(angle, panels, nodes);
    for (size_t start = 0; start < n; start += RUN) {
        size_t count = n - start < RUN ? n - start : RUN;
        for (size_t j = 0; j < 2; j++) {
            CG_ISA(cg_quantiles)(table, count, logit + j * n + start, quantiles[j], NULL);
            if (!isinf(df)) CG_ISA(cg_hyperbolic)(count, 0, quantiles[j]);
        }
        for (size_t i = 0; i < count; i += CG_LANES) {
            cg_v x = cg_load(quantiles[0] + i, count - i), fall = V(0);
            cg_v y = turn * cg_load(quantiles[1] + i, count - i);
            for (int q = 0; q < panels * ORDER; q++) {
                cg_v square = ((x - y) * (x - y) + 2.0 * nodes[q].versine * x * y) *
                              nodes[q].over_square_sine;
                if (!isinf(df)) square = df * v_log1p(square);
                cg_v beyond = v_exp(-0.5 * square);
                fall += nodes[q].weight * beyond;
                /* Nearer to phi = 0, where it has begun to fall, K only falls further. */
                if (!is_from_independence && q >= 4 * ORDER && q % ORDER == ORDER - 1 &&
                    !v_any(v_less(V(1e-12), nodes[q].weight * beyond)))
                    break;
            }
            cg_v u = 1.0 / (1.0 + v_exp(-cg_load(logit + start + i, count - i)));
            cg_v v = 1.0 / (1.0 + v_exp(-turn * cg_load(logit + n + start + i, count - i)));
            cg_v joint = is_from_independence ? u * v + fall : v_min(u, v) - fall;
            if (rho < 0) joint = u - joint;
            cg_store(cdf + start + i, count - i, joint);
        }
    }
}
