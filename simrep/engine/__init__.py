"""The simulation: random streams, batching, back ends and checkpoints."""
