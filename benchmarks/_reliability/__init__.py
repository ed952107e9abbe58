"""Random problems and the checks on a run, for `reliability.py` and for the tests."""
