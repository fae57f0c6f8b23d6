parameters: {lambda1: 0.1, lambda2: 0.2, mu1: 1, mu2: 3}
states: {S0: {up: yes}, S1: {up: yes}, S2: {up: yes}, S3: {up: no}}
transitions:
  - {from: S0, to: S1, rate: lambda1}
  - {from: S0, to: S2, rate: lambda2}
  - {from: S1, to: S0, rate: mu1}
  - {from: S2, to: S0, rate: mu2}
  - {from: S1, to: S3, rate: lambda2}
  - {from: S2, to: S3, rate: lambda1}
  - {from: S3, to: S1, rate: mu2}
  - {from: S3, to: S2, rate: mu1}
