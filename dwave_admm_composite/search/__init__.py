"""The polish: classical search that improves the child's samples."""
