"""The parts of values.py."""
