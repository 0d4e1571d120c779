description: Egg case 1, bounds b1 (Table 6.3). Controls only; the wells stay where they start.
extends: [common/egg_case1.yaml, common/egg_b1.yaml]

strategy:
  name: enopt
  iterations: 125               # of about 22 simulations, on 1,200 controls
