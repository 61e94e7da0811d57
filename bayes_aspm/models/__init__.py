"""Priors, observation models and one PyMC model builder for each family."""
