"""The age-structured production model, fitted by age or by length. Read equations/by_age.py first."""
