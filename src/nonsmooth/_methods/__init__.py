"""A folder for each method, and `table`, which lists them.

A method's `__init__.py` declares its options, the file named like the folder has its algorithm,
and the other files are the parts that it alone uses. docs/architecture.md says how to add one.

May import: _core, _methods.auto, _methods.bundle, _methods.lmbm, _methods.vm_bundle,
_methods.projective, _methods.moreau_yosida.
"""
