format: 1
title: Parallel system with priority to maintenance over repair, subject to random shocks
citation: >-
  S. K. Chhillar, A. K. Barak and S. C. Malik (2013). Analysis of a parallel system with priority to
  maintenance over repair subject to random shocks. Scientific & Academic Publishing.
notes:
  - The graph is model-labelled, rebuilt from the paper's state list and transition probabilities. The paper's
    diagram was not available.
  - S0, S1 and S3 are up. The rates out of S0 are taken as printed, although they do not fit the paper's prose.
    With two units, each shocked at rate μ, effective shocks would come at twice the rate of one unit, not four
    times.
  - The self-loops in S1 and S3 restart the timer, as the printed probabilities imply. Repairs and maintenances
    are counted when they finish.
  - The paper gives no parameter values and no data for its figures, so all values here are ours.
  - "Labels: O operating, SUm shocked and under maintenance, SWm waiting for it, FUr under repair, FWr waiting
    for it. Capitals (SUM, FUR) mark work that continues."
parameters:
  lambda: 0.1
  mu: 0.5
  p0: 0.6
  q0: 1 - p0
  theta: 3
  gamma: 2
  K0: 5000
  K1: 150
  K2: 300
  K3: 50
  K4: 100
  K5: 25
timers:
  m: exponential(theta)
  g: exponential(gamma)
notation:
  lambda: failure rate
  mu: shock rate
  p0: probability that a shock has an effect
  q0: probability that it has none
  theta: maintenance rate
  gamma: repair rate
  K0: revenue per unit of up time
  K1: cost per unit of maintenance time
  K2: cost per unit of repair time
  K3: cost per maintenance
  K4: cost per repair
  K5: fixed cost of the server
  m: maintenance time after a shock
  g: repair time
  busy_maintenance: busy period due to maintenance
  busy_repair: busy period due to repair
  maintenances: expected number of maintenances
  repairs: expected number of repairs
initial: S0
states:
  S0: {up: true, label: "O, O"}
  S1: {up: true, label: "O, SUm", tags: [maintenance]}
  S2: {up: false, label: "SUM, SWm", tags: [maintenance], continues: [m]}
  S3: {up: true, label: "O, FUr", tags: [repair]}
  S4: {up: false, label: "FWr, SUm", tags: [maintenance]}
  S5: {up: false, label: "FUR, FWr", tags: [repair], continues: [g]}
  S6: {up: false, label: "SUM, FWr", tags: [maintenance], continues: [m]}
transitions:
  - {from: S0, to: S0, rate: 2 q0^2 mu}
  - {from: S0, to: S1, rate: 4 p0 mu}
  - {from: S0, to: S3, rate: 2 lambda}
  - {from: S1, to: S0, timer: m, tags: [maintained]}
  - {from: S1, to: S1, rate: q0 mu}
  - {from: S1, to: S2, rate: p0 mu}
  - {from: S1, to: S6, rate: lambda}
  - {from: S2, to: S1, timer: m, tags: [maintained]}
  - {from: S3, to: S0, timer: g, tags: [repaired]}
  - {from: S3, to: S3, rate: q0 mu}
  - {from: S3, to: S4, rate: p0 mu}
  - {from: S3, to: S5, rate: lambda}
  - {from: S4, to: S3, timer: m, tags: [maintained]}
  - {from: S5, to: S3, timer: g, tags: [repaired]}
  - {from: S6, to: S3, timer: m, tags: [maintained]}
measures:
  busy_maintenance: time(maintenance)
  busy_repair: time(repair)
  maintenances: count(maintained)
  repairs: count(repaired)
  profit: K0*availability - K1*busy_maintenance - K2*busy_repair - K3*maintenances - K4*repairs - K5
studies:
  # The paper's Figures 2 to 4, with our values.
  - measure: [mtsf, availability, profit]
    vary: mu
    values: "0.1:1:0.1"
    columns: [{}, {lambda: 0.2}, {theta: 4}, {gamma: 3}, {p0: 0.4}]
