description: Egg case 2, bounds b2 (Table 6.3). Trajectories and controls together.
extends: [common/egg_case2.yaml, common/egg_b2.yaml]

strategy:
  name: simultaneous
  iterations: 139               # of 16 simulations: 2,224
