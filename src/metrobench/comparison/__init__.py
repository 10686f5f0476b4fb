"""Interlaboratory comparisons: from the labs' results to reference values and degrees of equivalence."""
