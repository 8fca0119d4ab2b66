"""Local search, which improves on the paper's designs."""
