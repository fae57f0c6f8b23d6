format: 1
title: Redundant system with inspection, priority and degradation, from its assumptions
citation: >-
  J. Kumar. Cost-benefit analysis of a redundant system with inspection and priority subject to degradation.
notes:
  - The rules are model-labelled, from the assumptions in the paper's introduction. The paper has two units, and
    gives no values.
  - One unit operates, and a new one is preferred to a degraded one. A repaired unit is degraded.
  - A degraded unit that fails is inspected, and then repaired or at once replaced by a new one.
  - One server does all the work, and the repair of a new unit comes first. Work that it interrupts later starts afresh.
  - The assumptions do not say whether the repair of a degraded unit or the next inspection comes first. Here, as in
    the paper's list of states, the repair does.
  - A label counts the degraded units that can work (D), the failed new ones (F), and the degraded ones to inspect (I)
    and to repair (R).
sizes: {units: 2}
parameters:
  lambda: 0.1
  lambda1: 0.13
  theta: 1.6
  theta1: 2.1
  alpha: 2
  p: 0.6
  q: 1 - p
  K1: 5000
  K2: 450
  K3: 100
timers:
  g: exponential(theta)
  g1: exponential(theta1)
  h: exponential(alpha)
notation:
  lambda: failure rate of a new unit
  lambda1: failure rate of a degraded unit
  p: probability that a degraded unit can be repaired
  g: repair time of a new unit
  g1: repair time of a degraded unit
  h: inspection time
variables:
  degraded: {range: 0..units, initial: 0}
  new_failed: {range: 0..units, initial: 0}
  to_inspect: {range: 0..units, initial: 0}
  to_repair: {range: 0..units, initial: 0}
formulas:
  waiting: new_failed + to_inspect + to_repair
  new: units - degraded - waiting
  inspecting: to_inspect > 0 and new_failed = 0 and to_repair = 0
label: "D{degraded} F{new_failed} I{to_inspect} R{to_repair}"
up: waiting < units
tags: {busy: waiting > 0}
rules:
  - {name: new unit fails, when: new > 0, set: {new_failed: new_failed + 1}, rate: lambda, tags: [call]}
  - name: degraded unit fails
    when: new = 0 and degraded > 0
    set: {degraded: degraded - 1, to_inspect: to_inspect + 1}
    rate: lambda1
    tags: [call]
  - {name: first repair, when: new_failed > 0, set: {new_failed: new_failed - 1, degraded: degraded + 1}, timer: g}
  - {name: can be repaired, when: inspecting, set: {to_inspect: to_inspect - 1, to_repair: to_repair + 1}, timer: h, prob: p}
  - {name: is replaced, when: inspecting, set: {to_inspect: to_inspect - 1}, timer: h, prob: q}
  - {name: later repair, when: to_repair > 0 and new_failed = 0, set: {to_repair: to_repair - 1, degraded: degraded + 1}, timer: g1}
measures:
  busy: time(busy)
  visits: count(call, waiting = 0)
  profit: K1*availability - K2*busy - K3*visits
