"""A stock's data as the stacked arrays and index tables that the kernels take."""
