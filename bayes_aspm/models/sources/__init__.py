"""Data sources as observed variables. `stack.py` says what each kind must give."""
