format: 1
title: A periodically tested safety system
notes:
  - Two channels guard a plant, and one is enough. Their failures stay hidden until the next proof test. A common
    cause can fail both at once.
  - During a test or a repair the system is out of service. That counts against availability, but it is no failure.
    The next test is due T hours after the system returns to service.
parameters:
  lambda: 0.00001
  gamma: 0.0000005
  T: 4380
  tau: 2
  theta: 0.125
timers:
  a: deterministic(T)
  h: deterministic(tau)
  g: exponential(theta)
notation:
  lambda: rate of hidden failure of one channel
  gamma: rate of hidden failure from a common cause
  T: time between proof tests
  tau: length of a test that finds nothing
  theta: rate at which a test with repair ends
  a: time until the next test
  h: time to test
  g: time to test and repair
  pfd: share of time with both channels failed unseen
  outage: share of time out of service for tests and repairs
  tests: expected number of tests before the first failure
states:
  S0: {up: true, label: both good}
  S1: {up: true, label: one failed, continues: [a]}
  S2: {up: false, label: both failed, tags: [hidden], continues: [a]}
  S3: {up: false, failed: false, label: test, tags: [service]}
  S4: {up: false, failed: false, label: repair, tags: [service]}
transitions:
  - {from: S0, to: S1, rate: 2 lambda}
  - {from: S0, to: S2, rate: gamma}
  - {from: S1, to: S2, rate: lambda + gamma}
  - {from: S0, to: S3, timer: a, tags: [test]}
  - {from: S1, to: S4, timer: a, tags: [test]}
  - {from: S2, to: S4, timer: a, tags: [test]}
  - {from: S3, to: S0, timer: h}
  - {from: S4, to: S0, timer: g}
measures:
  pfd: time(hidden)
  outage: time(service)
  tests: total_count(test)
studies:
  - measure: availability
    vary: T
    values: "730:8760:730"
    columns: [{}, {tau: 1}, {gamma: 0.000001}]
