format: 1
title: Two-unit cold standby
notes:
  - One unit works, one waits, and one person repairs. The system is down while both have failed.
parameters:
  lambda: 0.1
  theta: 2
  K0: 5000
  K1: 150
  K2: 50
timers:
  g: exponential(theta)
notation:
  lambda: failure rate of the unit at work
  theta: repair rate
  K0: revenue per unit of up time
  K1: cost per unit of repair time
  K2: cost per visit
  g: repair time
  busy: busy period of the repairer
  visits: expected number of visits
states:
  S0: {up: true, label: "O, Cs"}
  S1: {up: true, label: "O, FUr", tags: [repair]}
  S2: {up: false, label: "FWr, FUR", tags: [repair], continues: [g]}
transitions:
  - {from: S0, to: S1, rate: lambda, tags: [visit]}
  - {from: S1, to: S0, timer: g}
  - {from: S1, to: S2, rate: lambda}
  - {from: S2, to: S1, timer: g}
measures:
  busy: time(repair)
  visits: count(visit)
  profit: K0*availability - K1*busy - K2*visits
