"""The basis walk: every vertex of a linear front, by pivots between neighbouring bases."""
