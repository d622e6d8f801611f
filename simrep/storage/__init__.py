"""The files of results, and the custody of the folders that hold them."""
