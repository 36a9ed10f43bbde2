"""A case on three grids: the observed order of convergence, and error bars."""
