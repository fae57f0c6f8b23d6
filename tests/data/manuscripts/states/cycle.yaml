parameters: {lambda: 0.1, a: 0.3, b: 0.7, theta: 2}
timers: {g: "erlang(2, theta)"}
states: {S0: {up: yes}, S1: {up: yes}, S2: {up: no, continues: [g]}}
transitions:
  - {from: S0, to: S1, rate: lambda}
  - {from: S1, to: S2, rate: a}
  - {from: S2, to: S1, rate: b, keeps: [g]}
  - {from: S1, to: S0, timer: g}
  - {from: S2, to: S0, timer: g}
