"""Lower bounds beside that of column generation: on the cost, on the fleet, and on the requests left out."""
