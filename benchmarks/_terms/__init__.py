"""The parts of terms.py."""
