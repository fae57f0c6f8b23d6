# Format 1 with laws, instant states and the other later keys. Every later release must read this file as it stands: never edit it.
format: 1
parameters: {lambda: 0.1, p: 0.8, T: 50, c: 0.9}
laws:
  rising: {arguments: [a, b], hazard: a + b t}
  lomax: {arguments: [a, b], survival: (1 + t/b)^(-a)}
  flat: {arguments: [r], density: r exp(-r t)}
timers:
  g: mixture(p, lomax(3, 2), 1 - p, sum(deterministic(1), flat(1/3)))
  h: lindley(1)
  m: inverse_gaussian(2, 3)
  n: normal(10, 1)
  f: rising(0.01, 0.002)
  a: deterministic(T)
style: {via: superscript, letters: {mu: psi}}
initial: {S0: 1}
states:
  S0: {up: yes, tags: [working], continues: [a], position: [0, 0], todo: }
  Switch: {instant: yes}
  S1: {up: no, failed: no, tags: [planned]}
  S2: {up: no}
  S3: {up: no}
  S4: {up: no, failed: no}
transitions:
  - {from: S0, to: S0, timer: f, keeps: [f], tags: [patch]}
  - {from: S0, to: S1, timer: a}
  - {from: S0, to: Switch, rate: lambda}
  - {from: Switch, to: S2, prob: c, tags: [caught]}
  - {from: Switch, to: S3, prob: 1 - c}
  - {from: S1, to: S4, timer: m}
  - {from: S4, to: S0, timer: n}
  - {from: S2, to: S0, timer: g}
  - {from: S3, to: S0, timer: h}
measures:
  second: moment(2)
  working: total_time(working)
  patches: total_count(patch)
  caught: count(caught)
studies:
  - {measure: availability, vary: lambda, values: [0.1, 0.2], columns: [{}, {T: 5}], compare: yes, better: higher}
