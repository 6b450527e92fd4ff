"""From raw map data to a routing instance: road rules, turns and spray arcs."""
