"""The page in the browser. It asks and shows; every number comes from the folders before it."""
