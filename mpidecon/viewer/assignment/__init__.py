"""The page of an assignment: its strips, the decisions on its places, and running it again."""
