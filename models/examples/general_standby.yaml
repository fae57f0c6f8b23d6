format: 1
title: Cold standby with arbitrary life and repair
notes:
  - One unit works, one waits, and one person repairs. Neither the life X nor the repair time Y need be exponential.
  - Both timers begin when a unit fails and the other takes over, so they share one age. Whichever ends first, the
    other runs on.
parameters:
  k: 2
  eta: 10
  D: 2
timers:
  f: weibull(k, scale=eta)
  g: deterministic(D)
notation:
  k: shape of the life distribution
  eta: scale of the life distribution
  D: length of a repair
  f: life of the unit at work
  g: repair time
  busy: busy period of the repairer
states:
  S0: {up: true, label: "O, Cs", continues: [f]}
  S1: {up: true, label: "O, FUr", tags: [repair]}
  S2: {up: false, label: "FWr, FUR", tags: [repair], continues: [g]}
transitions:
  - {from: S0, to: S1, timer: f}
  - {from: S1, to: S0, timer: g}
  - {from: S1, to: S2, timer: f}
  - {from: S2, to: S1, timer: g}
measures:
  busy: time(repair)
studies:
  - measure: mtsf
    vary: D
    values: "1:5:0.5"
    columns: [{}, {k: 1.5}, {k: 1}]
