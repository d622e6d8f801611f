"""One draw of research, a module for each stage."""
