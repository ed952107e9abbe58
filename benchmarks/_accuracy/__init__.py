"""The parts of the accuracy benchmark, which `accuracy.py` runs."""
