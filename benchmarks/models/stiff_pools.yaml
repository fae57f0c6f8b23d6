# A month-long fixed repair, which continues through two pools of machines that never affect it.
parameters: {lambda: 1e-4, D: 720, a: 0.001, mu: 3600}
sizes: {K: 15}
timers: {g: deterministic(D)}
variables: {x: 0..2, y: 0..K, z: 0..K}
up: x < 2
rules:
  - {when: x < 2, set: {x: x + 1}, rate: lambda}
  - {when: x > 0, set: {x: x - 1}, timer: g}
  - {when: y < K, set: {y: y + 1}, rate: (K - y) a}
  - {when: z < K, set: {z: z + 1}, rate: (K - z) a}
  - {when: y > 0, set: {y: y - 1}, rate: mu}
  - {when: z > 0, set: {z: z - 1}, rate: mu}
measures: {down: 1 - availability}
