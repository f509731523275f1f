"""From a labelled CQM to a `Problem` made of arrays."""
