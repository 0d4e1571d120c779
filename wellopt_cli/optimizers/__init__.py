"""Optimizers and samplers. They know nothing of oil."""
