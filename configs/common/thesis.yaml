# What all of the thesis's experiments share. docs/reference/configuration.md describes every key.

economics:                      # Eq. 4.1
  oil_price: 70 $/STB
  water_production_cost: 10 $/STB
  water_injection_cost: 10 $/STB
  discount_rate: 5 %/year

controls:                       # chapter 3
  steps: 100
  basis: svd                    # used where trajectories and controls move together
  correlation_steps: 50         # Ns; also the correlation length of EnOpt and SCMA
  singular_vectors: 4           # nP

cma:                            # section 5.5; the population follows from Eq. 5.2
  sigma: 1
  rank_mu_rate: 0.008           # c_mu
  rank_one_rate: 0.002          # c_1
  mean_tolerance: 0             # Eq. 5.50 is off: at the thesis's 0.01 it ends most runs before their budget
  min_sigma: 0.01               # stop when sigma is this small
  max_condition: 1e6            # restart when the covariance's condition number is above this

enopt:
  ensemble: 20
