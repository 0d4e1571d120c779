model:
  deck: LIMITED.DATA
  realizations:
  - A.INC
  - B.INC
life: 400 days
reports: 4
economics:
  oil_price: 70 $/STB
  water_production_cost: 10 $/STB
  water_injection_cost: 10 $/STB
  discount_rate: 5 %
wells:
  shape: vertical
  producers:
    count:
    - 0
    - 2
    bhp:
    - 120 bar
    - 200 bar
  existing:
    controls: optimize
controls:
  steps: 2
strategy:
  name: auto
  simulations: 80
layouts:
- P1:
    cell:
    - 4
    - 4
  P2:
    cell:
    - 6
    - 2
history:
  until: '2021-01-01'
