"""What peaks stand for: nuclei, residues, assignments and experiments."""
