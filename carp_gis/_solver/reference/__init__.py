"""The methods that the tuned search is compared with: HEGA as published, and a memetic algorithm."""
