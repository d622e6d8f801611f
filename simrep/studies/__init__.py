"""The stages of one simulated replication project, a module for each."""
