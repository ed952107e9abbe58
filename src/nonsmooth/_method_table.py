"""The methods by name."""

from importlib import import_module
from importlib.util import find_spec

from nonsmooth._methods.entry import Entry

NAMES = ("auto", "bundle", "lmbm", "vm-bundle", "projective", "moreau-yosida")

_MODULES = {name: "nonsmooth._methods." + name.replace("-", "_") for name in NAMES}
METHODS: dict[str, Entry] = {
    name: import_module(module).ENTRY for name, module in _MODULES.items() if find_spec(module)
}
