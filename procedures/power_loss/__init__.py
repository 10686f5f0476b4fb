"""Power loss and polarisation of electrical steel, in an Epstein frame or a ring."""
