"""Time without end: where a path is cut off, and what stands for the rest."""
