# Two units that are proof-tested every 168 and every 730 hours.
parameters: {l: 0.0001}
timers: {a: deterministic(168), b: deterministic(730), s: deterministic(1)}
variables: {x: 0..1, y: 0..1, go: 0..1}
up: x + y < 2
rules:
  - {when: x = 0, set: {x: 1}, rate: l}
  - {when: y = 0, set: {y: 1}, rate: l}
  - {set: {x: 0}, timer: a}
  - {when: go = 0, set: {go: 1, y: 0}, timer: s}
  - {when: go = 1, set: {y: 0}, timer: b}
measures: {down: 1 - availability}
