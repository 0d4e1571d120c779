"""`auto` on a large ensemble: each plan meets a few realizations, and a model pools what all of them show."""
