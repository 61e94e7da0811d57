"""Files to validated, labelled arrays."""
