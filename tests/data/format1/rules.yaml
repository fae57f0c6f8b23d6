# Format 1 with every key of rules. Every later release must read this file as it stands: never edit it.
format: 1
parameters: {lambda: 0.1, theta: 2}
sizes: {N: 1, S: 1}
timers: {g: exponential(theta)}
variables:
  broken: {range: 0..S + 1, initial: 0}
  alarm: {values: [no, yes]}
  server: {values: [idle, busy], initial: idle}
formulas: {working: "min(N, N + S - broken)"}
up: broken <= S
failed: broken > S
instant: alarm
label: "{broken} down"
initial: [{prob: 1, set: {broken: 0}}]
tags: {repair: server = busy}
rules:
  - {name: failure, when: working > 0, set: {broken: broken + 1, alarm: yes}, rate: working lambda, tags: [failure]}
  - {set: {alarm: no, server: busy}, prob: 1}
  - {when: broken > 0, set: {broken: broken - 1, server: "if(broken > 1, busy, idle)"}, timer: g, restarts: [g]}
measures:
  busy: time(repair)
  queue: mean(broken)
  full: time(broken > 1)
  calls: count(failure, broken = 0)
