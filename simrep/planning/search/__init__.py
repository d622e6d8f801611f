"""Find the best design: by formula, or by simulation."""
