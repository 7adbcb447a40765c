"""Front methods for convex and nonconvex models."""
