"""The frame that lmbm and vm_bundle share; it is no method by itself.

May import: _core, _cuts.
"""
