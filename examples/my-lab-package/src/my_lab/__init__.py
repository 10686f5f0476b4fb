"""A lab's own driver, procedure and simulations for metrobench."""
