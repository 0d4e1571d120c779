"""From designs to NPVs, within a run or outside one."""
