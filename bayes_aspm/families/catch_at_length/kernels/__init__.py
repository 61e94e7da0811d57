"""The compiled parts of the model, each with its adjoint."""
