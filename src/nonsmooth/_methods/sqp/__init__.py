"""The first stage of the default method where there are constraints on few variables.

May import: _core, _quasi_newton, _cuts.
"""
