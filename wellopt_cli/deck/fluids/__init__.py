"""From the PROPS and REGIONS sections to tables for the fluids and the rock."""
