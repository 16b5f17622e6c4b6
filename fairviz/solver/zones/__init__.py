"""Connected zones: annealing on the map, by moving areas across borders."""
