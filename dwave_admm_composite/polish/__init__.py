"""Repair and descent from the child's samples."""
