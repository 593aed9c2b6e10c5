"""Where the table is in a grid: its names, its rows of data, and what stands around them."""
