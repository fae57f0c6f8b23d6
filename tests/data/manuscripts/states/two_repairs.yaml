parameters: {a: 0.1, b: 0.2, eta: 1.5, xi: 3}
timers: {g: exponential(eta), h: exponential(xi)}
states:
  S0: {up: yes}
  S1: {up: no}
  S2: {up: no}
transitions:
  - {from: S0, to: S1, rate: a}
  - {from: S0, to: S2, rate: b}
  - {from: S1, to: S0, timer: g}
  - {from: S2, to: S0, timer: h}
