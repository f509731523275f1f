"""Does a change make answers worse? A suite of models, and what compares runs on them."""
