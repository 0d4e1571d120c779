description: How fast may CMA-ES learn its covariance? Section 5.5, Figs. 5.4 and 5.5.

rosenbrock:                     # Eq. 5.49
  dimension: 90
  rates:                        # c_1 + c_mu
    [0.001, 0.003, 0.005, 0.008, 0.01, 0.015, 0.02, 0.023, 0.026, 0.029, 0.032, 0.035, 0.038, 0.041]
  rank_mu_share: 0.8            # c_mu's part of each rate, as in 0.008 and 0.002
  starts: 40                    # the same for every rate
  start_within: 2               # every coordinate starts between -2 and 2; the thesis does not say
  sigma: 1
  evaluations: [5000, 100000]   # when to read the lowest value so far
  max_condition: 1e10           # above this condition number a run has failed
  seed: 1
