"""Other programs that fit the same models."""
