# A yearly partial proof test, and an overhaul after exactly 15 of them.
parameters: {lambda: 2e-6, c: 0.9, T: 8760, L: 131400}
timers: {test: deterministic(T), overhaul: deterministic(L)}
variables: {a: 0..1, b: 0..1}
up: a + b = 0
rules:
  - {when: a = 0, set: {a: 1}, rate: c lambda}
  - {when: b = 0, set: {b: 1}, rate: (1 - c) lambda}
  - {set: {a: 0}, timer: test}
  - {set: {a: 0, b: 0}, timer: overhaul, restarts: test}
measures: {pfd: 1 - availability}
