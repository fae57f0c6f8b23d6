format: 1
title: Redundant system with inspection and priority, subject to degradation
citation: >-
  J. Kumar. Cost-benefit analysis of a redundant system with inspection and priority subject to degradation.
notes:
  - The graph is model-labelled, rebuilt from the paper's state list and transition probabilities. The paper's
    diagram was not available.
  - S2, S5, S9, S10, S11, S14 and S15 are down. A timer continues in S2, S5, S9 and S10. In S11 the repair
    starts afresh, but the paper's embedded set, which is kept here, leaves S11 out.
  - The server is called on the transitions from S0, S3 and S6.
  - The paper gives no parameter values and no data for its figures, so all values here are ours.
  - "Labels: N new, D degraded, o operating, Cs cold standby, F failed, ur under repair, ui under inspection,
    wr and wi waiting for either. Capitals (UR, UI, WI) mark what continues."
parameters:
  lambda: 0.1
  lambda1: 0.13
  theta: 1.6
  theta1: 2.1
  alpha: 2
  p: 0.6
  q: 1 - p
  K1: 5000
  K2: 450
  K3: 100
timers:
  g: exponential(theta)
  g1: exponential(theta1)
  h: exponential(alpha)
notation:
  lambda: failure rate of a new unit
  lambda1: failure rate of a degraded unit
  theta: repair rate of a new unit
  theta1: repair rate of a degraded unit
  alpha: inspection rate
  p: probability that a degraded unit can be repaired
  q: probability that it is replaced
  K1: revenue per unit of up time
  K2: cost per unit of busy time
  K3: cost per visit
  g: repair time of a new unit
  g1: repair time of a degraded unit
  h: inspection time
  busy: busy period of the server
  visits: expected number of visits
initial: S0
regenerative: [S0, S1, S3, S4, S6, S7, S8, S12, S13, S14, S15]
states:
  S0: {up: true, label: "No, NCs"}
  S1: {up: true, label: "No, NFur", tags: [busy]}
  S2: {up: false, label: "NFwr, NFUR", tags: [busy], continues: [g]}
  S3: {up: true, label: "No, DCs"}
  S4: {up: true, label: "Do, NFur", tags: [busy]}
  S5: {up: false, label: "DFwi, NFUR", tags: [busy], continues: [g]}
  S6: {up: true, label: "Do, DCs"}
  S7: {up: true, label: "Do, DFui", tags: [busy]}
  S8: {up: true, label: "Do, DFur", tags: [busy]}
  S9: {up: false, label: "DFwi, DFUI", tags: [busy], continues: [h]}
  S10: {up: false, label: "DFwi, DFUR", tags: [busy], continues: [g1]}
  S11: {up: false, label: "DFur, DFWI", tags: [busy]}
  S12: {up: true, label: "No, DFui", tags: [busy]}
  S13: {up: true, label: "No, DFur", tags: [busy]}
  S14: {up: false, label: "NFur, DFwi", tags: [busy]}
  S15: {up: false, label: "NFur, DFwr", tags: [busy]}
transitions:
  - {from: S0, to: S1, rate: lambda, tags: [visit]}
  - {from: S1, to: S2, rate: lambda}
  - {from: S1, to: S3, timer: g}
  - {from: S2, to: S4, timer: g}
  - {from: S3, to: S4, rate: lambda, tags: [visit]}
  - {from: S4, to: S5, rate: lambda1}
  - {from: S4, to: S6, timer: g}
  - {from: S5, to: S7, timer: g}
  - {from: S6, to: S7, rate: lambda1, tags: [visit]}
  - {from: S7, to: S3, timer: h, prob: q}
  - {from: S7, to: S8, timer: h, prob: p}
  - {from: S7, to: S9, rate: lambda1}
  - {from: S8, to: S6, timer: g1}
  - {from: S8, to: S10, rate: lambda1}
  - {from: S9, to: S11, timer: h, prob: p}
  - {from: S9, to: S12, timer: h, prob: q}
  - {from: S10, to: S7, timer: g1}
  - {from: S11, to: S7, timer: g1}
  - {from: S12, to: S0, timer: h, prob: q}
  - {from: S12, to: S13, timer: h, prob: p}
  - {from: S12, to: S14, rate: lambda}
  - {from: S13, to: S3, timer: g1}
  - {from: S13, to: S15, rate: lambda}
  - {from: S14, to: S7, timer: g}
  - {from: S15, to: S8, timer: g}
measures:
  busy: time(busy)
  visits: count(visit)
  profit: K1*availability - K2*busy - K3*visits
studies:
  # The paper's Figures 2 to 4, with our values.
  - measure: [mtsf, availability, profit]
    vary: lambda
    values: "0.02:0.2:0.02"
    columns: [{}, {lambda1: 0.17}, {theta: 2.1}, {theta1: 2.6}, {p: 0.4}]
