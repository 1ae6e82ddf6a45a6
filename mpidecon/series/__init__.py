"""What a series adds to its peaks: values per plane, decay rates, and moving peaks."""
