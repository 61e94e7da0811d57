"""Whole tasks, from a stock to a result and from a result to a folder."""
