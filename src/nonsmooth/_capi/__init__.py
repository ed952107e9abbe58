"""The C interface. Its public files are include/nonsmooth.h and c_api.pxd, one folder up.

May import: _core, _input, _run, _checkpoint, c_api.
"""
