# Format 1: the side file of paper.tex. Every later release must read this file as it stands: never edit it.
format: 1
definitions:
  X_0: busy
  \Omega_i: \mu_i
at: {theta: 2}
tables:
  - {id: table1, at: {theta: 3}}
  - {id: table2, quantity: mtsf, vary: lambda, columns: [{}, {theta: 3}]}
skip:
  eq3-p01: It belongs to another model.
