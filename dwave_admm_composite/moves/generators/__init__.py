"""The kinds of move, each found from the model's rows.

All have one shape: `draw_...(evaluator, structure, v)` applies a move that changes the variable
`v`, or voids the trial. `kinds.py` lists them.
"""
