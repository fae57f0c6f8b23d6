format: 1
title: k-out-of-n system with warm spares and several repairers
notes:
  - The system has n places, and is up while at least k of them hold a working unit. S spares wait warm, and one
    takes the place of a failed unit at once. R repairers work side by side. No unit fails while the system is down.
sizes: {n: 3, k: 2, S: 2, R: 2}
parameters:
  lambda: 0.05
  alpha: 0.01
  mu: 0.5
  K0: 1000
  K1: 30
  K2: 4
  K3: 5
notation:
  n: number of places
  k: number of working units that the system needs
  S: number of spares
  R: number of repairers
  lambda: failure rate of a unit at work
  alpha: failure rate of a warm spare
  mu: repair rate of one repairer
  K0: revenue per unit of up time
  K1: cost per unit of one repairer's busy time
  K2: cost of keeping one spare, per unit of time
  K3: cost of keeping one repairer, per unit of time
  busy: mean number of busy repairers
  failures: number of unit failures per unit of time
variables:
  broken: {range: 0..n + S - k + 1, initial: 0}
formulas:
  working: min(n, n + S - broken)
  waiting: max(S - broken, 0)
  repairing: min(broken, R)
up: working >= k
rules:
  - {name: failure, when: working >= k, set: {broken: broken + 1}, rate: working lambda + waiting alpha, tags: [failure]}
  - {name: repair, when: broken > 0, set: {broken: broken - 1}, rate: repairing mu}
measures:
  busy: mean(repairing)
  failures: count(failure)
  profit: K0*availability - K1*busy - K2*S - K3*R
studies:
  - {title: How many spares, measure: [profit], vary: S, values: "0:5:1", columns: [{R: 1}, {R: 2}]}
