"""The age-structured production model, fitted by age or by length. Read equations.py first."""
