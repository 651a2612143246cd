"""The adaptive predictive controller: a model of the column, its fit to the readings, and the plan."""
