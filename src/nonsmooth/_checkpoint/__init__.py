"""Saving a run, and resuming it bit for bit. docs/embedding.md describes the file.

May import: _core, _cuts, _input, _constraints, _run.
"""

from nonsmooth._checkpoint.autosave import Autosave
from nonsmooth._checkpoint.files import FilePath, exists, load, resume, save
from nonsmooth._checkpoint.saved_run import from_bytes, to_bytes

__all__ = ["Autosave", "FilePath", "exists", "from_bytes", "load", "resume", "save", "to_bytes"]
