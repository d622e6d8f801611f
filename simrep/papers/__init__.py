"""The papers' numbers and figures, recomputed through the public interface alone."""
