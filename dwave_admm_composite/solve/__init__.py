"""How a call is carried out: options, plan, bound, starts, result."""
