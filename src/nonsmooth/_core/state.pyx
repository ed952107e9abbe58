"""The containers that hold a solver's state."""

cimport cython
from cpython.buffer cimport PyBUF_FORMAT
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree
from libc.stdint cimport uintptr_t

import numpy as np

cdef enum:
    LINE = 8  # doubles in a cache line

cdef object ndarray = np.ndarray, DOUBLE = np.dtype(np.float64)


class Pieces:
    """One flat array that lies in memory in several pieces. They are views, and valid only until
    their owner's next step."""

    def __init__(self, dtype, views):
        self.dtype, self.views = np.dtype(dtype), views


cdef class Part:
    STORED = {}

    def valid(self):
        """Whether every counter and index is in the range that compiled code relies on."""
        return True


@cython.final
cdef class Vector:
    def __cinit__(self, Py_ssize_t size):
        self.allocate(size)

    def __dealloc__(self):
        PyMem_RawFree(self.allocation)

    def __len__(self):
        return self.size

    def __getbuffer__(self, Py_buffer* buffer, int flags):
        buffer.buf = self.data
        buffer.obj = self
        buffer.len = self.size * sizeof(double)
        buffer.itemsize = sizeof(double)
        buffer.format = <char*>"d" if flags & PyBUF_FORMAT else <char*>NULL
        buffer.ndim = 1
        buffer.shape = &self.size
        buffer.strides = &buffer.itemsize
        buffer.suboffsets = NULL
        buffer.readonly = 0
        buffer.internal = NULL

    def view(self, shape):
        """Quicker than numpy.asarray. The shape must not have more entries."""
        return ndarray(shape, DOUBLE, self)

    cdef int allocate(self, Py_ssize_t size) except -1:
        """Replace the contents by `size` zeros. Pages are taken only when first written."""
        cdef void* allocation = PyMem_RawCalloc(size + LINE, sizeof(double)) if size >= 0 else NULL
        if allocation == NULL:
            raise MemoryError(f"cannot allocate {8 * <object>size} bytes")
        PyMem_RawFree(self.allocation)
        self.allocation = allocation
        self.data = <double*>((<uintptr_t>allocation + 8 * LINE) & ~<uintptr_t>(8 * LINE - 1))
        self.size = size
        return 0

    cdef void swap(self, Vector other) noexcept nogil:
        assert self.size == other.size
        self.data, other.data = other.data, self.data
        self.allocation, other.allocation = other.allocation, self.allocation


@cython.final
cdef class Zeros:
    def __dealloc__(self):
        PyMem_RawFree(self.data)

    def __getbuffer__(self, Py_buffer* buffer, int flags):
        buffer.buf, buffer.obj, buffer.format = self.data, self, <char*>self.format
        buffer.len, buffer.itemsize = self.shape[0] * self.strides[0], self.strides[1]
        buffer.ndim, buffer.shape, buffer.strides = self.ndim, self.shape, self.strides
        buffer.suboffsets, buffer.readonly, buffer.internal = NULL, 0, NULL


cdef Zeros zeros(const char* format, Py_ssize_t rows, Py_ssize_t columns=-1):
    cdef Zeros made = Zeros.__new__(Zeros)
    made.format, made.ndim = format, 1 if columns < 0 else 2
    made.shape[0], made.shape[1] = rows, 1 if columns < 0 else columns
    made.strides[1] = 4 if format[0] == b"i" else 8
    made.strides[0] = made.shape[1] * made.strides[1]
    made.data = PyMem_RawCalloc(rows, made.strides[0])
    if made.data == NULL:
        raise MemoryError(f"cannot allocate {<object>rows * made.strides[0]} bytes")
    return made


@cython.final
cdef class Rows:
    def __cinit__(self, Py_ssize_t count, Py_ssize_t size):
        # An odd number of lines apart, so that the rows do not share cache sets.
        cdef Py_ssize_t index, stride = ((size + LINE - 1) // LINE | 1) * LINE
        if <double>count * stride > 1e18:
            raise MemoryError(f"cannot allocate {8 * <object>count * <object>stride} bytes")
        self.storage = Vector(count * stride)
        self.row = <double**>PyMem_RawCalloc(count + 1, sizeof(double*))
        if self.row == NULL:
            raise MemoryError(f"cannot allocate {count} rows")
        self.count, self.size = count, size
        for index in range(count):
            self.row[index] = self.storage.data + index * stride

    def __dealloc__(self):
        PyMem_RawFree(self.row)

    def __len__(self):
        return self.count

    def __getitem__(self, Py_ssize_t index):
        if not 0 <= index < self.count:
            raise IndexError(index)
        begin = self.row[index] - self.storage.data
        return np.asarray(self.storage)[begin:begin + self.size]

    cdef void move_to_end(self, Py_ssize_t index, Py_ssize_t end) noexcept nogil:
        """Make row `index` row `end - 1`; the rows between move up."""
        cdef double* moved = self.row[index]
        cdef Py_ssize_t later
        assert 0 <= index < end <= self.count
        for later in range(index + 1, end):
            self.row[later - 1] = self.row[later]
        self.row[end - 1] = moved
