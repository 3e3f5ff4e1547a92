"""Steps of the stages recurrence and sources."""
