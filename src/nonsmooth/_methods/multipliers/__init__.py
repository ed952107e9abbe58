"""The first stage of the default method where terms are declared.

May import: _core, _quasi_newton, _cuts, _methods.auto.
"""
