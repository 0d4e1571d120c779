"""The thesis's tables, claims and Rosenbrock study, beside stored runs."""
