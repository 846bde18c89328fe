"""Expression trees, and the passes over them."""
