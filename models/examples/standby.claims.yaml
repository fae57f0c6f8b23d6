format: 1
notes:
  - One claim of each kind, for the two-unit cold standby.
definitions:
  N_1: '\mu_0 + p_{01}\mu_1'
  D_1: '1 - p_{01}p_{10}'
claims:
  - {id: p10, quantity: 'p_{10}', formula: 'g^*(\lambda)'}
  - {id: mtsf, quantity: mtsf, formula: '\frac{N_1}{D_1}'}
  - {id: availability, quantity: availability, formula: '\frac{1}{g^*(\lambda) - \lambda g^{*\prime}(0)}'}
  - {id: particular, quantity: mtsf, formula: '\frac{2\lambda + \theta}{\lambda^2}'}
  - {id: cell, quantity: mtsf, at: {lambda: 0.3}, value: "28.889"}
  - id: restarted
    quantity: availability
    formula: '\frac{1}{1 - \lambda g^{*\prime}(0)[1 - g^*(\lambda)]}'
    note: This takes the repair to start again when the second unit fails.
  - {id: misprint, quantity: mtsf, formula: '\frac{\mu_0 - p_{01}\mu_1}{D_1}'}
