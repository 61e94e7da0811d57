"""Optimising, sampling and judging any PyMC model."""
