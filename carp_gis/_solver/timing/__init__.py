"""Making a solution hold by the clock: with its queues, the taps' hours and the trucks' ranges."""
