"""A block that is safe from the host's floating-point traps; see untrapped.h."""

cimport cython


@cython.final
cdef class Untrapped:
    def __enter__(self):
        ns_untrap(&self.hosts)

    def __exit__(self, *_exception):
        ns_restore(&self.hosts)
