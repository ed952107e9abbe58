"""One run: setting it up, feeding it with evaluations, watching it, and its result.

May import: _core, _methods, _methods.auto, _methods.moreau_yosida, _methods.multipliers,
_methods.sqp, _input, _values, _terms, terms, _constraints.
"""
