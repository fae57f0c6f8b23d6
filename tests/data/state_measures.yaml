# A queue that fails when it is full. From first-step equations, backlog = 10/3.
format: 1
parameters: {lambda: 1.5, mu: 3}
variables: {x: 0..3}
up: x < 3
rules:
  - {when: x < 3, set: {x: x + 1}, rate: lambda}
  - {when: x > 0, set: {x: x - 1}, rate: mu}
measures:
  backlog: total(x)
  idle: probability(S0)
  occupied: 1 - probability(S0)
  ends: probability(S0) + probability(S3)
