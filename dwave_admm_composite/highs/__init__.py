"""All that is known about HiGHS: scaling, limits, interrupts, statuses and its thread pool.

A `Program` goes in and an `Answer` comes out, both in the model's own units. An answer is HiGHS's
opinion, and proves nothing until `proofs/` has checked it.
"""
