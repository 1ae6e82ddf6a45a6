"""Data types shared by every layer. No algorithms."""
