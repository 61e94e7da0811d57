"""Operating models, their futures, and the procedures that manage them."""
