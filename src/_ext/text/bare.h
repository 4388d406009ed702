/* Most cells are no more than a minus, digits and one mark. Those are read as the text is split. */
#ifndef CG_BARE_H
#define CG_BARE_H

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "cells.h"
#include "words.h"

static inline int is_digit(char c) { return c >= '0' && c <= '9'; }

/* Windows sets the x87 to round to 53 bits, whatever the compiler says of long double. */
#if LDBL_MANT_DIG == 64 && !defined(_WIN32)
#define HAS_WIDE_DOUBLES 1
#else
#define HAS_WIDE_DOUBLES 0
#endif

/* One operation on exact operands is correctly rounded. A wider type reaches further, unless its
 * result lies too near the middle between two doubles. Returns whether either served. */
static inline int quickly(uint64_t whole, int exponent, double *value)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (abs(exponent) > 22) return 0;
    double power = powers[abs(exponent)];
    if (whole <= (uint64_t)1 << 53) {
        *value = exponent < 0 ? (double)whole / power : (double)whole * power;
        return 1;
    }
    long double wide = exponent < 0 ? (long double)whole / power : (long double)whole * power;
    *value = (double)wide;
    return HAS_WIDE_DOUBLES && (double)(wide * (1 + 0x1p-61L)) == (double)(wide * (1 - 0x1p-61L));
}

static inline const char *gather_digits(const char *at, const char *end, uint64_t *whole)
{
    for (; end - at >= 8 && cg_is_all_digits(cg_word_at(at)); at += 8)
        *whole = 100000000 * *whole + cg_value_of_digits(cg_word_at(at));
    for (; is_digit(*at); at++) *whole = 10 * *whole + (uint64_t)(*at - '0');
    return at;
}

/* Reads as far as such a number goes, and returns where it stopped. A zero lies at end.
 * Out: *flags, or 0 if there is no such number; *value, with its own mark as the decimal one. */
static inline const char *read_bare(const char *cell, const char *end, char delimiter, int *flags,
                                    double *value)
{
    uint64_t whole = 0;
    const char *digits = cell + (*cell == '-'), *point = digits;
    for (; is_digit(*point); point++) whole = 10 * whole + (uint64_t)(*point - '0');
    const char *stop = point;
    int found = CG_WITH_POINT | CG_WITH_COMMA;
    ptrdiff_t places = 0;
    if ((*point == '.' || *point == ',') && *point != delimiter) {
        stop = gather_digits(point + 1, end, &whole);
        places = stop - point - 1;
        int could_be_thousands = places == 3 && point - digits <= 3 && *digits != '0';
        if (!could_be_thousands) found = *point == '.' ? CG_WITH_POINT : CG_WITH_COMMA;
        found |= CG_MARKED;
    }
    ptrdiff_t count = point - digits + places;
    *flags = point > digits && count <= 19 && quickly(whole, -(int)places, value) ? found : 0;
    if (*flags) *value *= digits > cell ? -1 : 1;
    return stop;
}

#endif
