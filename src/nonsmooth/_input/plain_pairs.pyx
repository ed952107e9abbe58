"""The usual form of bounds, on which NumPy would spend a quarter of a small solve."""

from libc.math cimport INFINITY

from nonsmooth._core.state cimport Vector


def read_plain_pairs(bounds, tuple shape):
    """Both sides, if these are a list with a tuple of floats, ints or None for each variable."""
    if type(bounds) is not list or len(shape) != 1 or len(<list>bounds) != shape[0]:
        return None
    cdef Vector lower = Vector(shape[0]), upper = Vector(shape[0])
    cdef Py_ssize_t i
    for i, pair in enumerate(<list>bounds):
        if not (type(pair) is tuple and len(<tuple>pair) == 2
                and read_end((<tuple>pair)[0], -INFINITY, &lower.data[i])
                and read_end((<tuple>pair)[1], INFINITY, &upper.data[i])):
            return None
    return lower.view(shape), upper.view(shape)


cdef bint read_end(end, double open_end, double* out) except -1:
    if not (end is None or type(end) is float or (type(end) is int and abs(end) < 2**53)):
        return False
    out[0] = open_end if end is None else end
    return True
