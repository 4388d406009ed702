/* The working coordinates of a fit; copgof.h defines the links. */
#ifndef CG_LINK_H
#define CG_LINK_H

#include "copgof.h"

/* NaN outside the link's domain. */
double cg_to_working(const copgof_link *link, double value);
double cg_to_value(const copgof_link *link, double working);

/* d value / d working. */
double cg_link_slope(const copgof_link *link, double value);

/* The value, landing exactly on an end of the search interval. */
double cg_value_within(const copgof_parameter *parameter, double working);

/* Two values about another, within the parameter's range, and the working distance between them. */
typedef struct {
    double low, high, length;
} cg_stride;

cg_stride cg_stride_about(const copgof_parameter *parameter, double value, double step);

#endif
