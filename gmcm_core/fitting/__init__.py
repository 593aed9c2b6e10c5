"""One run: parametrisations, the prior, the methods and their driver."""
