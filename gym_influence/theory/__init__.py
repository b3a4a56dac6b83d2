"""The theory of the paper as code."""
