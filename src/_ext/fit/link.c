#include "link.h"

#include <math.h>

double cg_to_working(const copgof_link *link, double value)
{
    double z = (value - link->origin) / link->unit;
    switch (link->kind) {
    case COPGOF_LINK_LOG: return link->unit > 0 ? log(z) : -log(z);
    case COPGOF_LINK_ASINH: return asinh(z);
    case COPGOF_LINK_ATANH: return atanh(value);
    case COPGOF_LINK_RECIPROCAL: return -1 / value;
    case COPGOF_LINK_LINEAR: return z;
    default: return NAN;
    }
}

double cg_to_value(const copgof_link *link, double working)
{
    switch (link->kind) {
    case COPGOF_LINK_LOG:
        return link->origin + link->unit * exp(link->unit > 0 ? working : -working);
    case COPGOF_LINK_ASINH: return link->origin + link->unit * sinh(working);
    case COPGOF_LINK_ATANH: return tanh(working);
    case COPGOF_LINK_RECIPROCAL: return -1 / working;
    default: return link->origin + link->unit * working;
    }
}

double cg_link_slope(const copgof_link *link, double value)
{
    switch (link->kind) {
    case COPGOF_LINK_LOG: return fabs(value - link->origin);
    /* hypot would tie a wheel to a newer glibc. */
    case COPGOF_LINK_ASINH: return link->unit * cosh(cg_to_working(link, value));
    case COPGOF_LINK_ATANH: return 1 - value * value;
    case COPGOF_LINK_RECIPROCAL: return value * value;
    default: return link->unit;
    }
}

double cg_value_within(const copgof_parameter *parameter, double working)
{
    const double round_trip = 1e-13; /* the relative error of a link and its inverse */
    double value = cg_to_value(&parameter->link, working);
    if (value <= parameter->low + round_trip * fabs(parameter->low)) return parameter->low;
    return value >= parameter->high - round_trip * fabs(parameter->high) ? parameter->high : value;
}

cg_stride cg_stride_about(const copgof_parameter *parameter, double value, double step)
{
    const copgof_link *link = &parameter->link;
    double centre = cg_to_working(link, value);
    double low = fmax(centre - step, fmin(cg_to_working(link, parameter->low), centre));
    double high = fmin(centre + step, fmax(cg_to_working(link, parameter->high), centre));
    return (cg_stride){cg_to_value(link, low), cg_to_value(link, high), high - low};
}
