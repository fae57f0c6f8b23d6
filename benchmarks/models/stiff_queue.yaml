# A month-long fixed repair, which continues through a queue of 200 places that never affects it.
parameters: {lambda: 1e-4, D: 720, a: 1800, mu: 3600}
sizes: {K: 200}
timers: {g: deterministic(D)}
variables: {x: 0..2, q: 0..K}
up: x < 2
rules:
  - {when: x < 2, set: {x: x + 1}, rate: lambda}
  - {when: x > 0, set: {x: x - 1}, timer: g}
  - {when: q < K, set: {q: q + 1}, rate: a}
  - {when: q > 0, set: {q: q - 1}, rate: mu}
measures: {down: 1 - availability}
