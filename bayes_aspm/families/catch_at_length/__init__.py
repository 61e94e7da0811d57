"""The state-space catch-at-length model. Read equations.py first."""
