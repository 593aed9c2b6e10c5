"""What the cells of a column mean: numbers, gaps, bounds, codes or words."""
