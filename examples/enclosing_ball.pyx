"""The smallest ball around a set of points, from a Cython loop that runs without the GIL.

    CFLAGS=-I$(python -c 'import nonsmooth; print(nonsmooth.get_include())') \
        cythonize -i enclosing_ball.pyx
    python -c 'import enclosing_ball, numpy; print(enclosing_ball.find(numpy.eye(3)))'
"""

from libc.math cimport sqrt

from nonsmooth.c_api cimport (
    NONSMOOTH_OK, nonsmooth_api, nonsmooth_import, nonsmooth_result, nonsmooth_solver,
)

import numpy as np

cdef const nonsmooth_api* api = nonsmooth_import()


cdef int check(int code) except -1 nogil:
    if code < 0:
        with gil:
            raise RuntimeError(api.last_error().decode())
    return code


cdef double farthest(const double[:, ::1] points, const double* x, double* g) noexcept nogil:
    """The largest squared distance from x to a point, and its gradient."""
    cdef Py_ssize_t point, axis, worst = 0
    cdef double distance2, largest = 0
    for point in range(points.shape[0]):
        distance2 = 0
        for axis in range(points.shape[1]):
            distance2 += (x[axis] - points[point, axis]) ** 2
        if distance2 > largest:
            worst, largest = point, distance2
    for axis in range(points.shape[1]):
        g[axis] = 2 * (x[axis] - points[worst, axis])
    return largest


def find(const double[:, ::1] points):
    """Return the ball's centre and radius."""
    cdef double[::1] x = np.array(points[0]), g = np.empty(points.shape[1])
    cdef nonsmooth_solver* solver
    cdef nonsmooth_result result
    check(api.create(x.shape[0], &x[0], NULL, &solver))
    try:
        with nogil:
            while check(api.ask(solver, &x[0])) == NONSMOOTH_OK:
                check(api.tell(solver, farthest(points, &x[0], &g[0]), &g[0]))
        check(api.result(solver, &result, &x[0], NULL))
    finally:
        api.destroy(solver)
    return np.asarray(x), sqrt(result.fun)
