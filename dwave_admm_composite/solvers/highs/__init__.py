"""All that is known about HiGHS: its options, limits, interrupts, statuses and thread pool."""
