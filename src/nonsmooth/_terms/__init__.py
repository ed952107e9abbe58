"""Evaluating declared terms, exactly or through their Moreau envelopes.

May import: _core, _input, terms.
"""
