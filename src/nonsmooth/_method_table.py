"""The methods by name."""

from importlib import import_module

from nonsmooth._methods.entry import Entry

NAMES = ("auto", "bundle", "lmbm", "vm-bundle", "projective", "moreau-yosida")

METHODS: dict[str, Entry] = {
    name: import_module("nonsmooth._methods." + name.replace("-", "_")).ENTRY for name in NAMES
}
