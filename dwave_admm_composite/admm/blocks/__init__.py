"""The x-step for a model that is too large for the child, or that flips of bits do not suit."""
