"""From scores in several experiments to calls, with guards against the model's traps."""
