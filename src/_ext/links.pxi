# The working coordinates of a fit. They are compiled so that a climb need not call the interpreter.

from libc.math cimport asinh, atanh, cosh, exp, fabs, isnan, log, sinh, tanh


cdef double defined(double value) except? -1:
    if isnan(value):
        raise DomainError("a parameter lies outside the domain of its link")
    return value


cdef class Link:
    """A smooth map from a parameter to a coordinate on which the likelihood is near quadratic."""

    cdef readonly double origin, unit

    def __init__(self, double origin=0.0, double unit=1.0):
        self.origin, self.unit = origin, unit

    def __reduce__(self):
        return type(self), (self.origin, self.unit)

    def __eq__(self, other):
        return isinstance(other, Link) and self.__reduce__() == other.__reduce__()

    def __hash__(self):
        return hash(self.__reduce__())

    def __repr__(self):
        return f"{type(self).__name__}(origin={self.origin!r}, unit={self.unit!r})"

    cdef double to_working(self, double value) noexcept:
        return (value - self.origin) / self.unit

    cdef double to_value(self, double working) noexcept:
        return self.origin + self.unit * working

    cdef double slope_at(self, double value) noexcept:
        return self.unit

    cdef double to_value_within(self, double working, double low, double high) noexcept:
        cdef double value = self.to_value(working)
        if value <= low + 1e-13 * fabs(low):
            return low
        return high if value >= high - 1e-13 * fabs(high) else value

    def forward(self, double value):
        return defined(self.to_working(value))

    def inverse(self, double working):
        return defined(self.to_value(working))

    def inverse_within(self, double working, double low, double high):
        """The inverse, landing exactly on an end of the interval."""
        return defined(self.to_value_within(working, low, high))

    def slope(self, double value):
        """d value / d working."""
        return self.slope_at(value)


cdef class Log(Link):
    """log of the distance from ``origin``; a negative ``unit`` is for values below it."""

    cdef double to_working(self, double value) noexcept:
        cdef double distance = log((value - self.origin) / self.unit)
        return distance if self.unit > 0 else -distance

    cdef double to_value(self, double working) noexcept:
        return self.origin + self.unit * exp(working if self.unit > 0 else -working)

    cdef double slope_at(self, double value) noexcept:
        return fabs(value - self.origin)


cdef class Asinh(Link):
    cdef double to_working(self, double value) noexcept:
        return asinh((value - self.origin) / self.unit)

    cdef double to_value(self, double working) noexcept:
        return self.origin + self.unit * sinh(working)

    cdef double slope_at(self, double value) noexcept:
        return self.unit * cosh(self.to_working(value))  # hypot would tie a wheel to a newer glibc


cdef class Atanh(Link):
    cdef double to_working(self, double value) noexcept:
        return atanh(value)

    cdef double to_value(self, double working) noexcept:
        return tanh(working)

    cdef double slope_at(self, double value) noexcept:
        return 1 - value * value


cdef class Reciprocal(Link):
    """For a parameter whose limit at infinity is a regular model."""

    cdef double to_working(self, double value) noexcept:
        return -1 / value

    cdef double to_value(self, double working) noexcept:
        return -1 / working

    cdef double slope_at(self, double value) noexcept:
        return value * value
