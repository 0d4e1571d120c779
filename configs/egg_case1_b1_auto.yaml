description: Egg case 1, bounds b1, with wellopt's own search on half the thesis's simulations.
extends: [common/egg_case1.yaml, common/egg_b1.yaml]

strategy:
  name: auto
  simulations: 1250
