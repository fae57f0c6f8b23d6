# Format 1 with every key. Every later release must read this file as it stands: never edit it.
format: 1
title: Claims
notes: [A note.]
definitions: {N: '2\lambda + \theta'}
claims:
  - {id: formula, quantity: mtsf, formula: N/D, definitions: {D: '\lambda^2'}, note: A note.}
  - {id: value, quantity: 'p_{10}', at: {lambda: 2}, value: 0.50}
tables:
  - id: table
    quantity: mtsf
    formula: 'N/\lambda^2'
    definitions: {unused: '1'}
    note: A note.
    at: {p: 0.5}
    vary: lambda
    columns: [{}, {theta: 3}]
    rows: |
      0.1  220  320
      0.3  -    40.0
untranscribed: [{what: A figure, why: It has no data.}]
