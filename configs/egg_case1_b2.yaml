description: Egg case 1, bounds b2 (Table 6.3). Trajectories and controls together.
extends: [common/egg_case1.yaml, common/egg_b2.yaml]

strategy:
  name: simultaneous
  iterations: 139               # of 18 simulations: 2,502
