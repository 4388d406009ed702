#include "lattice.h"

#include <math.h>

#include "fit/link.h"

/* In standard errors. Rounding by w of them biases a Z by about w^2 / (12 sqrt(n)). */
#define WIDTH 1.0
#define WIDEST 0.2 /* in the working coordinate, over which a family's shape hardly changes */
/* With more parameters the rounding errors add up, and no plan recurs anyway. */
#define MOST_ROUNDED 3
#define WIDTH_OF_MANY 1e-3

double cg_lattice_spacing(const copgof_parameter *parameter, double value, double squares,
                          int count, int has_a_matrix)
{
    double width = count <= MOST_ROUNDED && !has_a_matrix ? WIDTH : WIDTH_OF_MANY;
    /* One outlier can inflate the scores, which errs on the side of a finer lattice. */
    double error = 1 / (cg_link_slope(&parameter->link, value) * sqrt(squares) + 1e-300);
    return pow(2, nearbyint(log2(width * fmin(error, WIDEST))));
}

double cg_on_lattice(const copgof_parameter *parameter, double value, double spacing)
{
    const copgof_link *link = &parameter->link;
    if (!(parameter->low < value && value < parameter->high)) return value;
    double working = nearbyint(cg_to_working(link, value) / spacing) * spacing;
    working = fmax(working, cg_to_working(link, parameter->low));
    return cg_value_within(parameter, fmin(working, cg_to_working(link, parameter->high)));
}
