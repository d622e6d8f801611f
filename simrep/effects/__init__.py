"""What is true in the cells of a grid, before any study is drawn."""
