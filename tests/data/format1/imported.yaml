# Format 1 as derive import wrote it. Every later release must read this file as it stands: never edit it.
# Imported from PRISM. A rule's name gives its lines in the PRISM file.
format: 1
title: spare.prism
sizes:
  N: 2
parameters:
  lambda: 0.1
  mu: 2
variables:
  broken: {range: 0..N, initial: 0}
formulas:
  mends: 1
  spare: broken < N
up: spare
tags:
  working: spare
rules:
- {name: line 10, when: mends and broken > 0, set: {broken: broken - 1}, rate: mu}
- {name: line 9, when: spare, set: {broken: broken + 1}, rate: lambda, tags: [fail]}
measures:
  cost: 3*count(fail) + mean(if(broken > 0, 10*broken, 0))
