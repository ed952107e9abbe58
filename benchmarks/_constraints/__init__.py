"""The parts of constraints.py."""
