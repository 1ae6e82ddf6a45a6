"""What the public functions share: their inputs, the ranks, the store and the outputs."""
