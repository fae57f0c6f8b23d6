# Three independent units in parallel, each with its own repairer, so the share of down time is a product.
timers:
  a: weibull(2, scale=10)
  b: gamma(2.5, 0.2)
  c: weibull(1.5, scale=20)
  ra: lognormal(0, 0.5)
  rb: gamma(1.5, 2)
  rc: weibull(2, scale=1)
variables: {x: 0..1, y: 0..1, z: 0..1}
up: x + y + z < 3
rules:
  - {when: x = 0, set: {x: 1}, timer: a}
  - {when: y = 0, set: {y: 1}, timer: b}
  - {when: z = 0, set: {z: 1}, timer: c}
  - {when: x = 1, set: {x: 0}, timer: ra}
  - {when: y = 1, set: {y: 0}, timer: rb}
  - {when: z = 1, set: {z: 0}, timer: rc}
measures: {down: 1 - availability}
