parameters: {lambda: 0.1, mu: 1}
sizes: {N: 4}
variables: {x: 0..N}
up: x < N
rules: [{when: x < N, set: {x: x + 1}, rate: (N - x) lambda}, {when: x > 0, set: {x: x - 1}, rate: mu}]
