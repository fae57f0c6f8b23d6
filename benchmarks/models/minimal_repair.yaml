# Replacement every T hours, with minimal repairs in between.
parameters: {T: 400, cp: 1, cf: 5}
timers: {f: "weibull(2.5, scale=1000)", a: deterministic(T)}
states: {W: {up: yes, continues: [a]}}
transitions:
  - {from: W, to: W, timer: a, tags: replacement}
  - {from: W, to: W, timer: f, tags: patch, keeps: f}
measures: {cost: cp count(replacement) + cf count(patch)}
