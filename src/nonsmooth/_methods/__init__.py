"""The methods, each a compiled state machine over the core."""
