"""What the layers above the solvers know of a model, whichever kind it is."""
