"""Surplus-production models, by year or in continuous time. Read equations.py first."""
