cimport cython


cdef class Part:
    # A piece of a solver's state. Each class lists its own in `STORED`, which maps the names in a
    # checkpoint to attributes: `public` scalars, and `readonly` Vectors, Rows, memoryviews, Pieces
    # and Parts that this one owns. The names belong to the file format, and stay when attributes
    # are renamed. Options, scratch and references to Parts owned elsewhere are plain `cdef`.
    #
    # To restore a state, a solver is built with the same options, its attributes are overwritten
    # in place and in that order, and every Part must be `valid()`.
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
cdef class Zeros:
    # Memory for a typed memoryview, at a fraction of the cost of NumPy's. See `zeros`.
    cdef void* data
    cdef const char* format
    cdef int ndim
    cdef Py_ssize_t shape[2]
    cdef Py_ssize_t strides[2]


# With the format "d", "q" or "i" of the struct module, and one axis unless `columns` is given.
cdef Zeros zeros(const char* format, Py_ssize_t rows, Py_ssize_t columns=*)


@cython.final
cdef class Rows:
    # Vectors of one size in an order that changes in O(count). rows[j] gives a view.
    cdef double** row
    cdef Py_ssize_t count
    cdef Py_ssize_t size
    cdef Vector storage

    cdef void move_to_end(self, Py_ssize_t index, Py_ssize_t end) noexcept nogil
