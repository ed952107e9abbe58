cimport cython

from nonsmooth._core.points cimport Points
from nonsmooth._core.state cimport Part, Vector
from nonsmooth._methods.lmbm.compact cimport CompactMatrix
from nonsmooth._methods.lmbm.ldl cimport Ldl
from nonsmooth._methods.lmbm.pair_memory cimport PairMemory


@cython.final
cdef class CauchyPoint(Part):
    # The first local minimiser of  a . z + z . D^-1 z / 2  along the path z(t), which is -t a
    # projected onto the box around the centre. It serves one rank only.
    #
    # D^-1 comes from the compact form, which adds each pair's curvature u . u / s . u and lets
    # later pairs take it off again. So a tiny step across a kink costs digits even where D is well
    # conditioned. That can only change the choice of free variables, not their minimiser.
    cdef Points points
    cdef CompactMatrix matrix
    cdef PairMemory memory
    cdef public double time           # t at the minimiser
    cdef public double held_gain      # -a . z over the variables that the path took to a bound

    # What `find` leaves for the subspace step.
    cdef Vector breakpoints           # when each variable meets its bound; free if after `time`
    cdef double moving_norm2          # a . a over the free variables
    cdef double[::1] moving           # W^T a over the free variables
    cdef double[::1] held             # W^T z over the others

    cdef Ldl system
    cdef double[::1] work
    cdef double* heap                 # variables by breakpoint, in borrowed memory
    cdef Py_ssize_t heap_size

    cdef void project_block(self, Py_ssize_t begin, Py_ssize_t size, const double* a,
                            double* out) noexcept nogil
    cdef bint find(self, const double* a, double norm2, const double* products,
                   double* scratch) noexcept nogil
    cdef double segment_minimiser(self) noexcept nogil
    cdef void hold(self, Py_ssize_t variable, double entry) noexcept nogil
    cdef void collect(self, double after, double until) noexcept nogil
    cdef void sift_down(self, Py_ssize_t position) noexcept nogil
    cdef Py_ssize_t pop(self) noexcept nogil
    cdef double key(self, Py_ssize_t position) noexcept nogil
