"""The `pm.Model`."""
