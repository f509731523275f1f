"""MPS files, checked here and read by HiGHS."""
