parameters: {lambda: 0.05, lambdac: 0.01, mu: 0.5, a: 1, b: 2, K1: 1, K2: 0.3}
timers: {g: "exponential(a)", h: "erlang(2, b)"}
states: {S0: {up: yes}, S1: {up: yes}, S2: {up: no}, S3: {up: no}}
transitions:
  - {from: S0, to: S1, rate: 2 lambda}
  - {from: S1, to: S0, rate: mu}
  - {from: S1, to: S2, rate: lambda}
  - {from: S0, to: S3, rate: lambdac}
  - {from: S1, to: S3, rate: lambdac}
  - {from: S2, to: S0, timer: g}
  - {from: S3, to: S0, timer: h}
