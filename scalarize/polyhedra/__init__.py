"""Polyhedra in objective space: their hulls and faces. All objectives are minimised here."""
