/* What the C tests share. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "copgof.h"

#define CHECK(condition)                                                            \
    do {                                                                            \
        if (!(condition)) {                                                         \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
            exit(1);                                                                \
        }                                                                           \
    } while (0)

enum { N = 37 }; /* not a multiple of any vector width */

/* Logits of a Kronecker sequence, which is spread like a uniform sample. */
static inline void spread_logits(size_t count, double *logit)
{
    for (size_t i = 0; i < count; i++)
        logit[i] = fmod((double)((i + 1) * (i + 1)) * 0.6180339887498949, 1);
    CHECK(copgof_logit(count, logit, logit) == COPGOF_OK);
}
