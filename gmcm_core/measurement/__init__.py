"""What a cell says where it is no plain number: a bound, or a level of a rating scale."""
