#include "frames.h"

#include <math.h>

#include "copgof.h"

/* These are arbitrary. They only keep two columns, or two frames, from sharing a key. */
#define OWN_OFFSET 0.3
#define ROW_OFFSET 0.7
static const double of_moments[3][3] = {{9, 1, 0.3}, {0.37, 0, 0.11}, {0.2, 0.05, 0}};

/* Each column is keyed by a sum over the rows. On ranks a sum of one column alone would be the same
 * for all, so it is weighted by the whole row. */
void cg_canonical_order(int dim, size_t n, const double *logit, int *order)
{
    double keys[COPGOF_MAX_FAMILY_DIM] = {0};
    for (size_t i = 0; i < n; i++) {
        double total = 0;
        for (int j = 0; j < dim; j++) total += logit[(size_t)j * n + i];
        for (int j = 0; j < dim; j++) {
            double x = logit[(size_t)j * n + i];
            keys[j] += (x * x + OWN_OFFSET * x) * fabs(total + ROW_OFFSET);
        }
    }
    for (int j = 0; j < dim; j++) {
        int at = j;
        for (; at && keys[order[at - 1]] > keys[j]; at--) order[at] = order[at - 1];
        order[at] = j;
    }
}

/* moments[a][b] is the sum of the columns' powers a + 1 and b + 1. A mirror turns the odd ones. */
static double key_of(cg_frame frame, double moments[3][3])
{
    double key = 0;
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++) {
            int is_turned = (frame.is_mirrored[0] && a != 1) != (frame.is_mirrored[1] && b != 1);
            double moment = frame.order[0] ? moments[b][a] : moments[a][b];
            key += of_moments[a][b] * (is_turned ? -moment : moment);
        }
    return key;
}

cg_frame cg_canonical_frame(size_t n, const double *logit)
{
    double moments[3][3] = {{0}};
    for (size_t i = 0; i < n; i++) {
        double x = tanh(logit[i] / 2), y = tanh(logit[n + i] / 2);
        const double first[] = {x, x * x, x * x * x}, second[] = {y, y * y, y * y * y};
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++) moments[a][b] += first[a] * second[b];
    }
    cg_frame best = {{0, 1}, {0, 0}};
    for (int k = 1; k < 8; k++) {
        cg_frame frame = {{k / 4, !(k / 4)}, {k / 2 % 2, k % 2}};
        if (key_of(frame, moments) > key_of(best, moments)) best = frame;
    }
    return best;
}
