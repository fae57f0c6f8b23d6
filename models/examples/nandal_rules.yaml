format: 1
title: Cold standby with priority and preventive maintenance, from its assumptions
citation: >-
  J. Nandal, S. C. Malik and J. K. Sureria (2013). Reliability measures of a cold standby system with
  priority for operation and preventive maintenance.
notes:
  - The rules are model-labelled, from the assumptions in the paper's introduction. The paper has two units.
  - One unit operates, and a new one is preferred to a partly failed one. Units in standby do not fail.
  - One server maintains and repairs, and maintenance comes first. A repair that it interrupts later starts afresh.
  - "A label counts the units that are partly failed (P), failed (F), and due for or under maintenance (M)."
sizes: {units: 2}
parameters:
  lambda: 0.13
  lambda1: 0.17
  lambda2: 0.21
  alpha0: 5
  theta: 2.1
  beta: 2.7
  K1: 5000
  K2: 150
  K3: 75
  K4: 50
timers:
  g: exponential(theta)
  f: exponential(beta)
notation:
  lambda: rate of complete failure from the normal mode
  lambda1: rate of partial failure
  lambda2: rate of complete failure after a partial one
  alpha0: rate at which a partly failed unit falls due for maintenance
  theta: repair rate
  beta: maintenance rate
  g: repair time
  f: preventive maintenance time
variables:
  partial: {range: 0..units, initial: 0}
  failed: {range: 0..units, initial: 0}
  due: {range: 0..units, initial: 0}
formulas:
  new: units - partial - failed - due
  partial_operates: new = 0 and partial > 0
  idle: failed + due = 0
label: "P{partial} F{failed} M{due}"
up: new + partial > 0
tags:
  pm: due > 0
  repair: failed > 0 and due = 0
rules:
  - {name: partial failure, when: new > 0, set: {partial: partial + 1}, rate: lambda1}
  - {name: direct failure, when: new > 0, set: {failed: failed + 1}, rate: lambda, tags: [call]}
  - {name: later failure, when: partial_operates, set: {partial: partial - 1, failed: failed + 1}, rate: lambda2, tags: [call]}
  - {name: falls due, when: partial_operates, set: {partial: partial - 1, due: due + 1}, rate: alpha0, tags: [call]}
  - {name: maintenance, when: due > 0, set: {due: due - 1}, timer: f}
  - {name: repair, when: failed > 0 and due = 0, set: {failed: failed - 1}, timer: g}
measures:
  busy_repair: time(repair)
  busy_pm: time(pm)
  visits: count(call, idle)
  profit: K1*availability - K2*busy_repair - K3*busy_pm - K4*visits
