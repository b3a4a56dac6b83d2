"""The Gymnasium benchmark for online influence maximization."""
