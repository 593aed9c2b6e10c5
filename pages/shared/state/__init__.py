"""What the server keeps and does for a visitor. Nothing here draws."""
