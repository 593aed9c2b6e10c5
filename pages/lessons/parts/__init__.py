"""What the lessons share: their layout, controls, drawing and example table."""
