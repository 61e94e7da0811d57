"""The settings, tables and parameters of an age-structured stock."""
