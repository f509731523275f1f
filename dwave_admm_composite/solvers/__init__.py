"""Other people's solvers: a problem as a `Program` of arrays, and HiGHS and PIQP to solve it.

A `Program` goes in and an `Answer` comes out, both in the model's own units. An answer is the
solver's opinion, and proves nothing until `proofs/` has checked it.
"""
