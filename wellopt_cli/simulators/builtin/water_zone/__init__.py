"""Cells that hold only water, often most of a field's. They *sleep*: oil and gas are not worked out there.

A cell wakes, in one lane and for good, once a neighbour holds oil or gas. A face between two cells that are awake has
the full physics, and any other carries water alone. Each lane's own cells decide which, never another lane's.
"""
