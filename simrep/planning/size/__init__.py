"""From one reported result to the size of its replication, by several rules side by side."""
