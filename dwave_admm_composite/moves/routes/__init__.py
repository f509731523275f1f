"""Routes for the child: a first set of them, and exchanges as the moves of its blocks."""
