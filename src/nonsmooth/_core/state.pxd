cimport cython


cdef class Part:
    # A piece of a solver's state, which a checkpoint finds by looking at its attributes.
    #
    # Every attribute that Python can see is state: `public` scalars, and `readonly` Vectors,
    # Rows, memoryviews and Parts that this one owns. Options, scratch and references to Parts
    # owned elsewhere are plain `cdef`. To restore a state, a solver is built with the same
    # options, its attributes are overwritten in place, and every Part must be `valid()`.
    pass


@cython.final
cdef class Vector:
    # Doubles, zero at first, aligned to a cache line. numpy.asarray gives a view.
    cdef double* data
    cdef Py_ssize_t size
    cdef void* allocation

    cdef int allocate(self, Py_ssize_t size) except -1
    cdef void swap(self, Vector other) noexcept nogil  # in O(1); the sizes are equal


@cython.final
cdef class Rows:
    # Vectors of one size in an order that changes in O(count). rows[j] gives a view.
    cdef double** row
    cdef Py_ssize_t count
    cdef Py_ssize_t size
    cdef Vector storage

    cdef void move_to_end(self, Py_ssize_t index, Py_ssize_t end) noexcept nogil
