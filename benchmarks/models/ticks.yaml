# A month-long fixed repair beside a queue of 6,000 places that moves in seconds and never affects it.
parameters: {lambda: 1e-4, D: 720, a: 1800, mu: 3600}
sizes: {K: 6000}
timers: {g: deterministic(D)}
variables: {x: 0..2, q: 0..K}
up: x < 2
rules:
  - {when: x < 2, set: {x: x + 1, q: 0}, rate: lambda}
  - {when: x > 0, set: {x: x - 1}, timer: g}
  - {when: "q < if(x = 0, K, 1)", set: {q: q + 1}, rate: a}
  - {when: q > 0, set: {q: q - 1}, rate: mu}
measures: {down: 1 - availability}
