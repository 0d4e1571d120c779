description: Egg case 2, bounds b2, with wellopt's own search on half the thesis's simulations.
extends: [common/egg_case2.yaml, common/egg_b2.yaml]

strategy:
  name: auto
  simulations: 1112
