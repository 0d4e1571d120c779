model:
  deck: BOX.DATA
life: 1000 days
reports: 10
economics:
  oil_price:
    2020: 70 $/STB
    2022: 40 $/STB
  water_production_cost: 10 $/STB
  water_injection_cost: 10 $/STB
  discount_rate: 5 %
wells:
  length:
  - 0 m
  - 60 m
  producers:
    count: 2
    bhp:
    - 120 bar
    - 200 bar
  injectors:
    count: 1
    rate:
    - 0 sm3/d
    - 400 sm3/d
    max_bhp: 400 bar
controls:
  steps: 10
  singular_vectors: 2
cma:
  mean_tolerance: 0
enopt:
  ensemble: 6
strategy:
- variables: placement
  iterations: 2
- variables: controls
  optimizer: enopt
  iterations: 2
layouts:
- P1:
    cell:
    - 4
    - 4
  P2:
    cell:
    - 5
    - 3
  I1:
    cell:
    - 3
    - 3
runs: 2
