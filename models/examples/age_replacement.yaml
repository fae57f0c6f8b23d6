format: 1
title: Age replacement
notes:
  - A unit is replaced when it fails or reaches the age T, whichever comes first. Only a failure counts as
    down time.
parameters:
  T: 60
  k: 2.5
  lambda: 0.01
  theta: 0.5
  cp: 100
  cf: 1000
timers:
  f: weibull(k, lambda)
  a: deterministic(T)
  g: exponential(theta)
notation:
  T: age at which the unit is replaced
  k: shape of the life distribution
  lambda: rate of the life distribution
  theta: rate of replacement after a failure
  cp: cost of a planned replacement
  cf: cost of a failure
  f: life of the unit
  a: time until the planned replacement
  g: time to replace a failed unit
  planned: expected number of planned replacements
  failures: expected number of failures
  cost: cost per unit of time
states:
  S0: {up: true, label: working}
  S1: {up: false, label: failed}
transitions:
  - {from: S0, to: S0, timer: a, tags: [planned]}
  - {from: S0, to: S1, timer: f, tags: [failure]}
  - {from: S1, to: S0, timer: g}
measures:
  planned: count(planned)
  failures: count(failure)
  cost: cp*planned + cf*failures
studies:
  - measure: cost
    vary: T
    values: "10:100:10"
    columns: [{}, {cf: 500}, {k: 1.5}]
