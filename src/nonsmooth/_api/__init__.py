"""The functions and classes that the package exports.

May import: _core, _methods, _input, _run, _checkpoint.
"""
