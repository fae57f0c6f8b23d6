parameters: {lambda: 0.1, mu: 1.5}
timers: {r: exponential(mu)}
states:
  S0: {up: yes}
  S1: {up: yes}
  S2: {up: no}
transitions:
  - {from: S0, to: S1, rate: 2 lambda}
  - {from: S1, to: S2, rate: lambda}
  - {from: S2, to: S0, timer: r}
