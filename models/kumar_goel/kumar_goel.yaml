format: 1
title: Two-unit cold standby system with general distributions
citation: >-
  J. Kumar and M. Goel (2016). Availability and profit analysis of a two-unit cold standby system for general
  distribution. Cogent Mathematics 3, 1262937.
notes:
  - The graph is model-labelled, rebuilt from the paper's state list and transition probabilities. The paper's
    diagram was not available.
  - Every timer restarts in every state, as the printed probabilities imply, although the labels speak of work
    that continues. The paper's embedded set is kept.
  - Busy time includes the states outside that set. Visits are counted as in the paper's section 5, on entry to
    S1, S4, S13, S14, S15 and S16 (repair), S7 and S12 (inspection) and S8 (maintenance).
  - The paper lists its costs as C1 to C7, and they are read as C0 to C6. It does not state the shape k of its
    Weibull tables, and k = 0.5 in the studies is our choice.
  - "Labels: N new, D degraded, o operating, cs cold standby, F failed, ur under repair, ui under inspection, pm
    under maintenance, wr and wi waiting."
parameters:
  k: 1
  lambda: 0.01
  lambda1: 0.13
  r: 1.6
  r1: 2.1
  r2: 3
  theta: 2
  beta: 20
  p: 0.6
  q: 1 - p
  C0: 5000
  C1: 450
  C2: 150
  C3: 100
  C4: 75
  C5: 50
  C6: 25
timers:
  f: weibull(k, lambda)
  f1: weibull(k, lambda1)
  g: weibull(k, r)
  g1: weibull(k, r1)
  g2: weibull(k, r2)
  h: weibull(k, theta)
  w: weibull(k, beta)
notation:
  k: shape of every Weibull law
  lambda: failure rate of a new unit
  lambda1: failure rate of a degraded unit
  r: repair rate of a new unit
  r1: repair rate of a degraded unit
  r2: maintenance rate
  theta: inspection rate
  beta: rate at which maintenance falls due
  p: probability that a degraded unit can be repaired
  q: probability that it is replaced
  C0: revenue per unit of up time
  C1: cost per unit of repair time
  C2: cost per unit of inspection time
  C3: cost per unit of maintenance time
  C4: cost per visit for repair
  C5: cost per visit for inspection
  C6: cost per visit for maintenance
  f: life of a new unit
  f1: life of a degraded unit
  g: repair time of a new unit
  g1: repair time of a degraded unit
  g2: preventive maintenance time
  h: inspection time
  w: time until maintenance falls due
  busy_repair: busy period due to repair
  busy_inspection: busy period due to inspection
  busy_pm: busy period due to preventive maintenance
  visits_repair: expected number of visits for repair
  visits_inspection: expected number of visits for inspection
  visits_pm: expected number of visits for preventive maintenance
initial: S0
regenerative: [S0, S1, S3, S4, S6, S7, S8, S12, S13, S14, S15, S16]
states:
  S0: {up: true, label: "No, Ncs"}
  S1: {up: true, label: "No, NFur", tags: [repair]}
  S2: {up: false, label: "NFwr, NFUR", tags: [repair]}
  S3: {up: true, label: "No, Dcs"}
  S4: {up: true, label: "Do, NFur", tags: [repair]}
  S5: {up: false, label: "DFwi, NFUR", tags: [repair]}
  S6: {up: true, label: "Do, Dcs"}
  S7: {up: true, label: "Do, DFui", tags: [inspection]}
  S8: {up: true, label: "Do, Dpm", tags: [pm]}
  S9: {up: false, label: "DFwi, DFUI", tags: [inspection]}
  S10: {up: false, label: "DFwi, DPM", tags: [pm]}
  S11: {up: false, label: "DFwi, DFUR", tags: [repair]}
  S12: {up: true, label: "No, DFui", tags: [inspection]}
  S13: {up: true, label: "No, DFur", tags: [repair]}
  S14: {up: false, label: "NFur, DFwi", tags: [repair]}
  S15: {up: false, label: "NFur, DFwr", tags: [repair]}
  S16: {up: true, label: "Do, DFur", tags: [repair]}
  S17: {up: false, label: "DFur, DFwi", tags: [repair]}
transitions:
  - {from: S0, to: S1, timer: f, tags: [repair]}
  - {from: S1, to: S2, timer: f}
  - {from: S1, to: S3, timer: g}
  - {from: S2, to: S4, timer: g, tags: [repair]}
  - {from: S3, to: S4, timer: f, tags: [repair]}
  - {from: S4, to: S5, timer: f1}
  - {from: S4, to: S6, timer: g}
  - {from: S5, to: S7, timer: g, tags: [inspection]}
  - {from: S6, to: S7, timer: f1, tags: [inspection]}
  - {from: S6, to: S8, timer: w, tags: [pm]}
  - {from: S7, to: S3, timer: h, prob: q}
  - {from: S7, to: S9, timer: f1}
  - {from: S7, to: S16, timer: h, prob: p, tags: [repair]}
  - {from: S8, to: S6, timer: g2}
  - {from: S8, to: S10, timer: f1}
  - {from: S9, to: S12, timer: h, prob: q, tags: [inspection]}
  - {from: S9, to: S17, timer: h, prob: p}
  - {from: S10, to: S7, timer: g2, tags: [inspection]}
  - {from: S11, to: S7, timer: g1, tags: [inspection]}
  - {from: S12, to: S0, timer: h, prob: q}
  - {from: S12, to: S13, timer: h, prob: p, tags: [repair]}
  - {from: S12, to: S14, timer: f, tags: [repair]}
  - {from: S13, to: S3, timer: g1}
  - {from: S13, to: S15, timer: f, tags: [repair]}
  - {from: S14, to: S7, timer: g, tags: [inspection]}
  - {from: S15, to: S16, timer: g, tags: [repair]}
  - {from: S16, to: S6, timer: g1}
  - {from: S16, to: S11, timer: f1}
  - {from: S17, to: S7, timer: g1, tags: [inspection]}
measures:
  busy_repair: time(repair)
  busy_inspection: time(inspection)
  busy_pm: time(pm)
  visits_repair: count(repair)
  visits_inspection: count(inspection)
  visits_pm: count(pm)
  profit: >-
    C0*availability - C1*busy_repair - C2*busy_inspection - C3*busy_pm
    - C4*visits_repair - C5*visits_inspection - C6*visits_pm
studies:
  # The paper's Tables 1 to 9. It has no figures of them.
  - &weibull
    title: Weibull laws
    measure: [mtsf, availability, profit]
    vary: lambda
    values: "0.01:0.1:0.01"
    set: {k: 0.5}
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    figure: false
  - {<<: *weibull, title: Exponential laws, set: {k: 1}}
  - {<<: *weibull, title: Rayleigh laws, set: {k: 2}}
