format: 1
title: Two-out-of-four system with one repairer
notes:
  - Four like units work side by side, and two are enough. The last unit is idle while the system is down.
parameters:
  lambda: 0.05
  theta: 1
timers:
  g: exponential(theta)
notation:
  lambda: failure rate of one unit
  theta: repair rate
  g: repair time
  busy: busy period of the repairer
states:
  S0: {up: true, label: 4 work}
  S1: {up: true, label: 3 work, tags: [repair]}
  S2: {up: true, label: 2 work, tags: [repair], continues: [g]}
  S3: {up: false, label: 1 works, tags: [repair], continues: [g]}
transitions:
  - {from: S0, to: S1, rate: 4 lambda}
  - {from: S1, to: S2, rate: 3 lambda}
  - {from: S2, to: S3, rate: 2 lambda}
  - {from: S1, to: S0, timer: g}
  - {from: S2, to: S1, timer: g}
  - {from: S3, to: S2, timer: g}
measures:
  busy: time(repair)
  unavailability: 1 - availability
