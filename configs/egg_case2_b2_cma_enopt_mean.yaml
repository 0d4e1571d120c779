description: Egg case 2, bounds b2 (Table 6.3). Placement at mean controls, then EnOpt.
extends: [common/egg_case2.yaml, common/egg_b2.yaml]

strategy:
  name: cma-enopt
  start_controls: mean          # the wells are placed with their controls at mid-range
  placement_iterations: 139     # of 14 simulations: 1,946
  control_simulations: 340      # the thesis gives no budget; this is inferred from Table 6.3
