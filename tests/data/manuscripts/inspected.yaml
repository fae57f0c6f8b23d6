# The model of the manuscripts in this folder, which are our own and model-labelled.
format: 1
parameters: {alpha: 0.2, beta: 0.1, a: 0.7, b: 1 - a, eta: 3, theta: 2, C0: 900, C1: 40, C2: 25, C3: 10}
timers: {h: exponential(eta), g: exponential(theta)}
states:
  S0: {up: yes}
  S1: {up: no, tags: [inspection]}
  S2: {up: yes, tags: [repair]}
  S3: {up: no, tags: [repair], continues: [g]}
transitions:
  - {from: S0, to: S1, rate: alpha, tags: [call]}
  - {from: S0, to: S2, rate: beta, tags: [call]}
  - {from: S1, to: S0, timer: h, prob: a}
  - {from: S1, to: S2, timer: h, prob: b}
  - {from: S2, to: S0, timer: g}
  - {from: S2, to: S3, rate: beta}
  - {from: S3, to: S2, timer: g}
measures:
  busy_inspection: time(inspection)
  busy_repair: time(repair)
  visits: count(call)
  profit: C0*availability - C1*busy_inspection - C2*busy_repair - C3*visits
