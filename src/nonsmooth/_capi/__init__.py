"""The C interface. Its public files are include/, fortran/ and c_api.pxd, one folder up.

May import: _core, _input, _run, _checkpoint, terms, c_api.
"""
