"""Tables of catch and indices, as people keep them: from a file's layout, through each column's role, to series."""
