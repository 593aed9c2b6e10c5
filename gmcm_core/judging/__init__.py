"""What a solution is worth: degeneracy, valleys, the verdict and the rules of choice."""
