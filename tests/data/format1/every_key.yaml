# Format 1 with every key. Every later release must read this file as it stands: never edit it.
format: 1
name: every_key
title: A unit with a spare
citation: None.
notes: [A first note., A second.]
notation: {lambda: failure rate, g: repair time, busy: busy period}
parameters: {lambda: 1/10, theta: 2, p: 0.25, q: 1 - p, spare: }
timers: {g: "gamma(shape=1, scale=1/theta)"}
initial: S0
regenerative: [S0, S1]
states:
  S2: {up: false, label: both failed, tags: [repair], continues: [g]}
  S0: {up: true}
  S1: {up: true, tags: [repair]}
transitions:
  - {from: S0, to: S1, rate: lambda, prob: p, tags: [call]}
  - {from: S0, to: S1, rate: lambda, prob: q, restarts: [g]}
  - {from: S1, to: S0, timer: g}
  - {from: S1, to: S2, rate: lambda}
  - {from: S2, to: S1, timer: g}
measures: {busy: time(repair), calls: count(call), down: time(down)}
studies:
  - title: A study
    measure: [mtsf]
    vary: lambda
    values: "0.1:0.2:0.1"
    set: {p: 0.5}
    columns: [{}, {g: deterministic(1/theta)}]
    figure: false
