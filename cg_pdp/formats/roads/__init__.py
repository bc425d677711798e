"""Travel from outside the problem: a labelled matrix, a reply of OSRM, or a road graph."""
