"""The methods by name."""

from nonsmooth._core.entry import Entry
from nonsmooth._methods import auto, bundle, lmbm, moreau_yosida, projective, vm_bundle

METHODS: dict[str, Entry] = {
    "auto": auto.ENTRY,
    "bundle": bundle.ENTRY,
    "lmbm": lmbm.ENTRY,
    "vm-bundle": vm_bundle.ENTRY,
    "projective": projective.ENTRY,
    "moreau-yosida": moreau_yosida.ENTRY,
}
