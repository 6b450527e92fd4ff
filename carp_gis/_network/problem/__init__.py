"""From the road network to the routing problem: arcs, stations, weights and shifts."""
