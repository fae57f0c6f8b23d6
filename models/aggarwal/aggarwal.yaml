format: 1
title: Standby system with priority to preventive maintenance and a server who rests between repairs
citation: >-
  C. Aggarwal, N. Ahlawat and S. C. Malik (2021). Profit analysis of a standby repairable system with priority
  to preventive maintenance and rest of server between repairs. Journal of Reliability and Statistical
  Studies 14(1), 57-80. doi:10.13052/jrss0974-8024.1414
notes:
  - The graph and the state labels are model-labelled, rebuilt from the paper's state descriptions and
    transition probabilities. The paper's diagram was not available.
  - S0, S1, S3 and S4 are up. A timer continues in S2, S6, S7, S8 and S10. The paper's embedded set is kept,
    which hides the loop through S3, S8 and S9.
  - Repairs and maintenances are counted when they finish. The server's rest is not busy time. The letter π
    is a rate.
  - "Labels: O operating, Cs cold standby, FUr under repair, FWr waiting for repair, Pm under maintenance, WPm
    waiting for it, SUr server at rest. Capitals (FUR, FWR, PM, SUR) mark what continues."
parameters:
  lambda: 0.1
  alpha: 3
  beta: 5.1
  delta: 3.1
  pi: 2.1
  K0: 15000
  K1: 5000
  K2: 3000
  K3: 2000
  K4: 1000
timers:
  g: exponential(pi)
  r: exponential(beta)
  f: exponential(delta)
notation:
  lambda: failure rate
  alpha: rate at which a unit falls due for maintenance
  beta: rate at which the server's rest ends
  delta: maintenance rate
  pi: repair rate
  K0: revenue per unit of up time
  K1: cost per unit of repair time
  K2: cost per unit of maintenance time
  K3: cost per repair
  K4: cost per maintenance
  g: repair time
  r: rest time of the server
  f: preventive maintenance time
  busy_repair: busy period due to repair
  busy_pm: busy period due to preventive maintenance
  repairs: expected number of repairs
  maintenances: expected number of preventive maintenances
initial: S0
regenerative: [S0, S1, S4, S5]
states:
  S0: {up: true, label: "O, Cs"}
  S1: {up: true, label: "O, FUr", tags: [repair]}
  S2: {up: false, label: "FUR, FWr", tags: [repair], continues: [g]}
  S3: {up: true, label: "O, FWR, SUr"}
  S4: {up: true, label: "O, Pm", tags: [pm]}
  S5: {up: false, label: "FWr, Pm", tags: [pm]}
  S6: {up: false, label: "PM, WPm", tags: [pm], continues: [f]}
  S7: {up: false, label: "FWr, PM", tags: [pm], continues: [f]}
  S8: {up: false, label: "FWr, FWR, SUR", continues: [r]}
  S9: {up: false, label: "FUr, FWR", tags: [repair]}
  S10: {up: false, label: "FWR, WPm, SUR", continues: [r]}
  S11: {up: false, label: "Pm, FWR", tags: [pm]}
transitions:
  - {from: S0, to: S1, rate: lambda}
  - {from: S0, to: S4, rate: alpha}
  - {from: S1, to: S0, timer: g, tags: [repaired]}
  - {from: S1, to: S2, rate: lambda}
  - {from: S1, to: S5, rate: alpha}
  - {from: S2, to: S3, timer: g, tags: [repaired]}
  - {from: S3, to: S1, timer: r}
  - {from: S3, to: S8, rate: lambda}
  - {from: S3, to: S10, rate: alpha}
  - {from: S4, to: S0, timer: f, tags: [maintained]}
  - {from: S4, to: S6, rate: alpha}
  - {from: S4, to: S7, rate: lambda}
  - {from: S5, to: S1, timer: f, tags: [maintained]}
  - {from: S6, to: S4, timer: f, tags: [maintained]}
  - {from: S7, to: S1, timer: f, tags: [maintained]}
  - {from: S8, to: S9, timer: r}
  - {from: S9, to: S3, timer: g, tags: [repaired]}
  - {from: S10, to: S11, timer: r}
  - {from: S11, to: S1, timer: f, tags: [maintained]}
measures:
  busy_repair: time(repair)
  busy_pm: time(pm)
  repairs: count(repaired)
  maintenances: count(maintained)
  profit: K0*availability - K1*busy_repair - K2*busy_pm - K3*repairs - K4*maintenances
studies:
  # The paper's Tables 1 to 3 and Figures 2 to 4.
  - measure: [mtsf, availability, profit]
    vary: lambda
    values: "0.1:0.9:0.1"
    columns: [{}, {beta: 5.5}, {delta: 3.2}, {alpha: 2.9}, {pi: 2.3}]
