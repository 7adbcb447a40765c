"""The method "boxes": a hard mixed-integer front, improved from both sides."""
