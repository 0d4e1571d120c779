description: PUNQ CMA-EnOpt (Figs. 6.16 and 6.17). Placement with the controls at their bounds, then EnOpt.
extends: common/punq.yaml

strategy:
  name: cma-enopt
  start_controls: bounds        # the wells are placed at the highest rate and the lowest BHP
  placement_iterations: 236     # of 15 simulations: 3,540
  control_iterations: 34        # of about 22 simulations, on 900 controls
