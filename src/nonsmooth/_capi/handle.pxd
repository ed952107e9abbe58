cimport cython

from nonsmooth._core.driver cimport Driver
from nonsmooth._core.state cimport Vector
from nonsmooth.c_api cimport nonsmooth_solver


@cython.final
cdef class Handle:
    # What a nonsmooth_solver points to.
    cdef object solver
    cdef Py_ssize_t n
    cdef Driver driver   # None until the run has started
    cdef bint is_direct  # the driver takes the values as they are, so without the GIL
    cdef bint asked
    cdef bytes message   # of the last result
    cdef Vector x, g     # for an objective that the library calls

    cdef object run(self)


cdef Handle new_handle(solver, Py_ssize_t n, nonsmooth_solver** out)

# The message stays for this thread's last_error, and the code is returned.
cdef const char* last_error() noexcept nogil
cdef int refuse(int code, const char* text) noexcept nogil
cdef int refuse_null(const char* names) noexcept nogil
cdef int report(error) noexcept

cdef object to_array(const double* source, Py_ssize_t n, double otherwise=*)  # if it is NULL
cdef object to_start(const double* x0, Py_ssize_t n)                          # raises unless finite
cdef int from_array(array, double* out) except -1                             # unless that is

# The table's own, which the library's further entries use too.
cdef int ask(nonsmooth_solver* solver, double* x) noexcept nogil
cdef int tell(nonsmooth_solver* solver, double f, const double* g) noexcept nogil
cdef int tell_payload(nonsmooth_solver* solver, double f, const double* g, ptrdiff_t size,
                      const double* payload) noexcept nogil
cdef int require_result(nonsmooth_solver* solver) noexcept
