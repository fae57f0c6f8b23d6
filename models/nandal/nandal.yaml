format: 1
title: Cold standby system with priority for operation and preventive maintenance
citation: >-
  J. Nandal, S. C. Malik and J. K. Sureria (2013). Reliability measures of a cold standby system with
  priority for operation and preventive maintenance.
notes:
  - The graph and the state labels are model-labelled, rebuilt from the paper's notation and transition
    probabilities. The paper's diagram was not available.
  - S8, S9, S11 and S12 are down. The repair continues in S7 and S8, and the maintenance in S10, S11 and S12.
  - A repair that maintenance interrupts (S9) later starts afresh. A visit is a call to an idle server.
  - "Labels: O operating, Cs cold standby, PFO and PFS partly failed and operating or in standby, FUr under
    repair, FWr waiting for repair, Pm under maintenance, WPm waiting for it. Capitals (FUR, PM) mark work
    that continues."
parameters:
  lambda: 0.13
  lambda1: 0.17
  lambda2: 0.21
  alpha0: 5
  theta: 2.1
  beta: 2.7
  K1: 5000
  K2: 150
  K3: 75
  K4: 50
timers:
  g: exponential(theta)
  f: exponential(beta)
notation:
  lambda: rate of complete failure from the normal mode
  lambda1: rate of partial failure
  lambda2: rate of complete failure after a partial one
  alpha0: rate at which a partly failed unit falls due for maintenance
  theta: repair rate
  beta: maintenance rate
  K1: revenue per unit of up time
  K2: cost per unit of repair time
  K3: cost per unit of maintenance time
  K4: cost per visit
  g: repair time
  f: preventive maintenance time
  busy_repair: busy period due to repair
  busy_pm: busy period due to preventive maintenance
  visits: expected number of visits
initial: S0
states:
  S0: {up: true, label: "O, Cs"}
  S1: {up: true, label: "O, PFS"}
  S2: {up: true, label: "O, FUr", tags: [repair]}
  S3: {up: true, label: "O, Pm", tags: [pm]}
  S4: {up: true, label: "PFO, FUr", tags: [repair]}
  S5: {up: true, label: "PFO, PFS"}
  S6: {up: true, label: "PFO, Pm", tags: [pm]}
  S7: {up: true, label: "PFO, FUR", tags: [repair], continues: [g]}
  S8: {up: false, label: "FWr, FUR", tags: [repair], continues: [g]}
  S9: {up: false, label: "Pm, FWr", tags: [pm]}
  S10: {up: true, label: "PFO, PM", tags: [pm], continues: [f]}
  S11: {up: false, label: "FWr, PM", tags: [pm], continues: [f]}
  S12: {up: false, label: "WPm, PM", tags: [pm], continues: [f]}
transitions:
  - {from: S0, to: S1, rate: lambda1}
  - {from: S0, to: S2, rate: lambda, tags: [visit]}
  - {from: S1, to: S4, rate: lambda, tags: [visit]}
  - {from: S1, to: S5, rate: lambda1}
  - {from: S2, to: S0, timer: g}
  - {from: S2, to: S7, rate: lambda1}
  - {from: S2, to: S8, rate: lambda}
  - {from: S3, to: S0, timer: f}
  - {from: S3, to: S10, rate: lambda1}
  - {from: S3, to: S11, rate: lambda}
  - {from: S4, to: S1, timer: g}
  - {from: S4, to: S8, rate: lambda2}
  - {from: S4, to: S9, rate: alpha0}
  - {from: S5, to: S4, rate: lambda2, tags: [visit]}
  - {from: S5, to: S6, rate: alpha0, tags: [visit]}
  - {from: S6, to: S1, timer: f}
  - {from: S6, to: S11, rate: lambda2}
  - {from: S6, to: S12, rate: alpha0}
  - {from: S7, to: S1, timer: g}
  - {from: S7, to: S8, rate: lambda2}
  - {from: S7, to: S9, rate: alpha0}
  - {from: S8, to: S2, timer: g}
  - {from: S9, to: S2, timer: f}
  - {from: S10, to: S1, timer: f}
  - {from: S10, to: S11, rate: lambda2}
  - {from: S10, to: S12, rate: alpha0}
  - {from: S11, to: S2, timer: f}
  - {from: S12, to: S3, timer: f}
measures:
  busy_repair: time(repair)
  busy_pm: time(pm)
  visits: count(visit)
  profit: K1*availability - K2*busy_repair - K3*busy_pm - K4*visits
studies:
  # The paper's Tables 1 to 3.
  - measure: [mtsf, availability, profit]
    vary: alpha0
    values: "5:50:5"
    columns: [{}, {lambda: 0.16}, {lambda1: 0.2}, {theta: 2.6}, {beta: 3.7}]
