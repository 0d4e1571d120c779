description: Egg case 1, bounds b1 (Table 6.3). Placement with the controls at their bounds, then EnOpt.
extends: [common/egg_case1.yaml, common/egg_b1.yaml]

strategy:
  name: cma-enopt
  start_controls: bounds        # the wells are placed at the highest rate and the lowest BHP
  placement_iterations: 139     # of 16 simulations: 2,224
  control_simulations: 420      # the thesis gives no budget; this is inferred from Table 6.3
