"""The box: projected steps, and subgradients with the bounds' multipliers folded in."""

cimport cython

from nonsmooth._core.kernels cimport Pass
from nonsmooth._core.space cimport Space
from nonsmooth._core.state cimport Vector


cdef struct Operands:
    void* box
    const double* x
    double length
    const double* vector
    double* out


cdef void step_pass(Operands* of, Py_ssize_t begin, Py_ssize_t size, double* _) noexcept nogil:
    (<Box>of.box).step_block(begin, size, of.x + begin, of.length, of.vector + begin,
                             of.out + begin)


cdef void drop_pass(Operands* of, Py_ssize_t begin, Py_ssize_t size, double* sums) noexcept nogil:
    cdef const double* lower = (<Box>of.box).lower.data
    cdef const double* upper = (<Box>of.box).upper.data
    cdef bint bounded = (<Box>of.box).bounded
    cdef double entry, norm2 = 0
    cdef Py_ssize_t i
    for i in range(begin, begin + size):
        entry = of.vector[i]
        if bounded and (of.x[i] <= lower[i] if entry > 0 else of.x[i] >= upper[i]):
            entry = 0
        norm2 += entry * entry
        if of.out:
            of.out[i] = entry
    sums[0] += norm2


@cython.final
cdef class Box:
    """The caller fills `lower` and `upper` if `bounded`."""

    def __init__(self, Space space, bint bounded=False, bint compact=False):
        self.space, self.bounded, self.compact = space, bounded, compact
        self.lower = space.vector() if bounded else Vector(0)
        self.upper = space.vector() if bounded else Vector(0)

    cdef bint holds(self, const double* x) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.lower.size):
            if not self.lower.data[i] <= x[i] <= self.upper.data[i]:
                return False
        return True

    cdef void step(self, const double* x, double length, const double* direction,
                   double* out) noexcept nogil:
        """out = x + length * direction, projected onto the box."""
        cdef Operands operands = Operands(<void*>self, x, length, direction, out)
        self.space.sweep(<Pass>step_pass, &operands, 0, NULL)

    cdef void step_block(self, Py_ssize_t begin, Py_ssize_t size, const double* x, double length,
                         const double* direction, double* out) noexcept nogil:
        """The same inside a pass; the three pointers are at the block's first variable."""
        if self.bounded:
            self.space.kernels.step(size, x, length, direction, self.lower.data + begin,
                                    self.upper.data + begin, out)
        else:
            self.space.kernels.step(size, x, length, direction, NULL, NULL, out)

    cdef double drop_blocked(self, const double* x, const double* g, double* out) noexcept nogil:
        """Zero the entries of g that push x against a bound; return the squared norm of the rest.

        A cut at x stays valid inside the box without them. `out` may be g, or NULL.
        """
        cdef Operands operands = Operands(<void*>self, x, 0, g, out)
        cdef double norm2
        self.space.sweep(<Pass>drop_pass, &operands, 1, &norm2)
        return norm2
