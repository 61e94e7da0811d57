"""The PyMC model of the age-structured family."""
