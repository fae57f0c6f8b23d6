format: 1
notes:
  - >-
    The transcription is model-labelled. It was made from a text conversion of the paper, so an error may be
    the conversion's and not the authors'.
  - >-
    A superscript e marks the paper's particular case, in which every time is exponential.
  - 'N_3 and N_4 print W*(s) inside a limit, so it is taken at s = 0.'
definitions:
  N_1: '\mu_0(1 - p_{11})(1 - p_{33}) + \mu_1 p_{01}(1 - p_{33}) + \mu_3 p_{03}(1 - p_{11})'
  D_1: >-
    (1 - p_{00})(1 - p_{11})(1 - p_{33}) - p_{01} p_{10}(1 - p_{33}) - p_{03} p_{30}(1 - p_{11})
  N_2: >-
    [(1-p_{11.2}-p_{11})(1-p_{33}-p_{33.5}-p_{34}p_{43})] \mu_0 - [p_{01}(1-p_{33}-p_{33.5}-p_{34}p_{43})]
    \mu_1 + [p_{01}p_{13.6}+p_{03}(1-p_{11.2}-p_{11})] \mu_3
  D_2: >-
    [(1-p_{11.2}-p_{11})(1-p_{33}-p_{33.5}-p_{34}p_{43})] \mu_0 + [p_{01}(1-p_{33}-p_{33.5}-p_{34}p_{43})]
    \mu_1' + [p_{01}p_{13.6}+p_{03}(1-p_{11.2}-p_{11})] \mu_3'
  N_3: '[p_{01}p_{13.6}+p_{03}(1-p_{11.2}-p_{11})] W_3^*(s)'
  N_4: >-
    [p_{34}p_{43} - (1-p_{33}-p_{33.5})] W_4^*(s) + p_{34}[p_{01}p_{13.6}+p_{03}(1-p_{11.2}-p_{11})]
  N_5: >-
    p_{01}(p_{10}+p_{11.2}+p_{13.6})[p_{34}p_{43} - (1-p_{33}-p_{33.5})] +
    p_{34}p_{43}[p_{01}p_{13.6}+p_{03}(1-p_{11.2}-p_{11})]
  N_6: '(p_{30} + p_{33.5})[p_{03}(1 - p_{11} - p_{112}) + p_{10}p_{13.6}]'
  'N_1^e': >-
    \frac{[(\lambda + \mu + \gamma)(\lambda + \mu + \theta) - q_0 \mu (\lambda + \mu + \gamma) - q_0 \mu
    (\lambda + \mu + \theta) + (q_0 \mu)^2 + 4 p_0 \mu (\lambda + \mu + \gamma) - 4 q_0 p_0 \mu^2 + 2
    \lambda (\lambda + \mu + \theta) - 2 \lambda q_0 \mu]}{(2 q_0^2 \mu + 2 \lambda + 4 p_0 \mu)(\lambda +
    \mu + \gamma)(\lambda + \mu + \theta)}
  'D_1^e': >-
    \frac{[(\lambda + \mu + \gamma)(\lambda + \mu + \theta)(2 q_0^2 \mu + 2 \lambda + 4 p_0 \mu) - (\lambda
    + \mu + \gamma)(\lambda + \mu + \theta) 2 q_0^2 \mu - q_0 \mu (\lambda + \mu + \gamma)(2 q_0^2 \mu + 2
    \lambda + 4 p_0 \mu) + 2 q_0^3 \mu^2 (\lambda + \mu + \gamma) - 2 q_0^4 \mu^3 (\lambda + \mu + \theta) -
    4 p_0 \mu \theta (\lambda + \mu + \gamma) + 4 q_0 p_0 \mu^2 - q_0 \mu (\lambda + \mu + \theta)(2 q_0^2
    \mu + 2 \lambda + 4 p_0 \mu) + 2 q_0^3 \mu^2 (\lambda + \mu + \theta) + (2 q_0^2 \mu + 2 \lambda + 4 p_0
    \mu)(q_0 \mu)^2 - 2 \lambda \gamma (\lambda + \mu + \theta) + 2 \lambda \mu q_0]}{(2 q_0^2 \mu + 2
    \lambda + 4 p_0 \mu)(\lambda + \mu + \gamma)(\lambda + \mu + \theta)}
  'N_2^e': >-
    \frac{[(\lambda + \mu + \gamma)(\lambda + \mu + \theta) - \mu (\lambda + \mu + \gamma) - (\lambda +
    \mu)(\lambda + \mu + \theta) - q_0 \mu (\lambda + \mu + \theta) - 2 q_0^2 \mu^2 + \mu \lambda - p_0 \mu
    \lambda + 4 p_0 \mu (\lambda + \mu + \gamma) - 2 q_0 p_0 \mu^2 + 2 \lambda (\lambda + \mu + \theta) - 2
    \lambda \mu]}{(2 q_0^2 \mu + 2 \lambda + 4 p_0 \mu)(\lambda + \mu + \gamma)(\lambda + \mu + \theta)}
  'D_2^e': >-
    \frac{\theta [(\lambda + \mu + \gamma)(\lambda + \mu + \theta) - \mu \theta (\lambda + \mu + \gamma) -
    \lambda (\lambda + \mu + \theta) - q_0 \mu \theta (\lambda + \mu + \theta) + q_0^2 \mu^2 \theta + p_0
    q_0 \mu^2 \theta + \mu \lambda \theta - p_0 \mu \theta (\lambda + \mu + \theta)] + (\lambda + p_0 \mu +
    \theta) [4 p_0 \mu (\lambda + \mu + \gamma) - 4 q_0 p_0 \mu^2 - 4 p_0^2 \mu^2 - 4 p_0 \mu \lambda] +
    \theta (\lambda + \gamma) [2 \lambda (\lambda + \mu + \theta) - 2 \lambda q_0 \mu + 2 p_0 \mu
    \lambda]}{\theta (2 q_0^2 \mu + 2 \lambda + 4 p_0 \mu)(\lambda + \mu + \gamma)(\lambda + \mu + \theta)}
  'N_3^e': >-
    \frac{[4 p_0 \mu \gamma + 2 \lambda (\lambda + \mu + \theta) - 2 \lambda \mu]}{\gamma (2 q_0^2 \mu + 2
    \lambda + 4 p_0 \mu)(\lambda + \mu + \theta)}
  'N_4^e': >-
    \frac{[-2 p_0 \mu (2 q_0^2 \mu + 2 \lambda + 4 p_0 \mu)(\lambda + \mu + \theta) + (2 q_0^2 \mu + 2
    \lambda + 4 p_0 \mu)(\lambda + \mu + \gamma)(\lambda + \mu + \theta) - q_0 \mu (2 q_0^2 \mu + 2 \lambda
    + 4 p_0 \mu)(\lambda + \mu + \theta) - \lambda (2 q_0^2 \mu + 2 \lambda + 4 p_0 \mu)(\lambda + \mu +
    \theta) - 2 p_0 \mu \lambda (\lambda + \mu + \theta) + 2 \lambda p_0^2 \mu^2 - 2 \lambda p_0 q_0
    \mu^2]}{\gamma (2 q_0^2 \mu + 2 \lambda + 4 p_0 \mu)(\lambda + \mu + \gamma)(\lambda + \mu + \theta)}
  'N_5^e': >-
    \frac{[-2\lambda(\lambda + \mu + \theta) - 2q_0\mu\lambda + 2p_0\mu\lambda] p_0\mu - 4p_0\mu(\lambda +
    p_0\mu + \theta)[\mu + \lambda - (\lambda + \mu + \theta)]}{(2q_0^2\mu + 2\lambda + 4p_0\mu)(\lambda +
    \mu + \gamma) (\lambda + \mu + \theta)}
  'N_6^e': >-
    \frac{[4p_0\mu\gamma + 2\lambda(\lambda + \mu + \theta) - 2\lambda\mu]}{(2q_0^2\mu + 2\lambda +
    4p_0\mu)(\lambda + \mu + \theta) (\lambda + \mu + \gamma)}
  'W_3^*(s)': 'W_3^*(0)'
  'W_4^*(s)': 'W_4^*(0)'
  'B_0^M': 'busy_maintenance'
  'B_0^R': 'busy_repair'
  'N_0^M': 'maintenances'
  'N_0^R': 'repairs'
  'B_i^R': 'busy_repair'
  'B_i^M': 'busy_maintenance'
  'N_i^R': 'repairs'
  'N_i^M': 'maintenances'
claims:
  # Eq. 1
  - {id: eq1-p00, quantity: 'p_{00}', formula: '\frac{2q_0^2\mu}{2q_0^2\mu + 2\lambda + 4p_0\mu}'}
  - {id: eq1-p01, quantity: 'p_{01}', formula: '\frac{4p_0\mu}{2q_0^2\mu + 2\lambda + 4p_0\mu}'}
  - {id: eq1-p03, quantity: 'p_{03}', formula: '\frac{2\lambda}{2q_0^2\mu + 2\lambda + 4p_0\mu}'}
  - {id: eq1-p10, quantity: 'p_{10}', formula: 'm^*(\lambda + \mu)'}
  - {id: eq1-p11, quantity: 'p_{11}', formula: '\frac{q_0\mu}{\lambda + \mu} [1 - m^*(\lambda + \mu)]'}
  - {id: eq1-p12, quantity: 'p_{12}', formula: '\frac{p_0\mu}{\lambda + \mu} [1 - m^*(\lambda + \mu)]'}
  - {id: eq1-p16, quantity: 'p_{16}', formula: '\frac{\lambda}{\lambda + \mu} [1 - m^*(\lambda + \mu)]'}
  - {id: eq1-p30, quantity: 'p_{30}', formula: 'g^*(\lambda + \mu)'}
  - {id: eq1-p33, quantity: 'p_{33}', formula: '\frac{q_0\mu}{\lambda + \mu} [1 - g^*(\lambda + \mu)]'}
  - {id: eq1-p34, quantity: 'p_{34}', formula: '\frac{p_0\mu}{\lambda + \mu} [1 - g^*(\lambda + \mu)]'}
  - {id: eq1-p33.5, quantity: 'p_{33.5}', formula: '\frac{\lambda}{\lambda + \mu} [1 - g^*(\lambda + \mu)]'}
  - {id: eq1-p35, quantity: 'p_{35}', formula: '\frac{\lambda}{\lambda + \mu} [1 - g^*(\lambda + \mu)]'}
  - {id: eq1-p21, quantity: 'p_{21}', formula: 'm^*(0)'}
  - {id: eq1-p43, quantity: 'p_{43}', formula: 'm^*(0)'}
  - {id: eq1-p53, quantity: 'p_{53}', formula: 'g^*(0)'}
  - {id: eq1-p63, quantity: 'p_{63}', formula: 'm^*(0)'}
  - {id: eq1-p11.2, quantity: 'p_{11.2}', formula: '\frac{p_0\mu}{\lambda + \mu} [1 - m^*(\lambda + \mu)]'}
  - {id: eq1-p13.6, quantity: 'p_{13.6}', formula: '\frac{\lambda}{\lambda + \mu} [1 - m^*(\lambda + \mu)]'}
  # Eq. 2
  - {id: eq2-sum1, quantity: 'p_{00} + p_{01} + p_{03}', formula: '1'}
  - {id: eq2-sum2, quantity: 'p_{10} + p_{11} + p_{12} + p_{16}', formula: '1'}
  - {id: eq2-sum3, quantity: 'p_{10} + p_{11} + p_{11.2} + p_{13.6}', formula: '1'}
  - {id: eq2-sum4, quantity: 'p_{21} + p_{30} + p_{33} + p_{34} + p_{35}', formula: '1'}
  - {id: eq2-sum5, quantity: 'p_{30} + p_{33} + p_{33.5} + p_{34} + p_{43}', formula: '1'}
  - {id: eq2-sum6, quantity: 'p_{53} + p_{63}', formula: '1'}
  # Eq. 3
  - {id: eq3-mu0, quantity: '\mu_0', formula: 'm_{00} + m_{01} + m_{03}'}
  - {id: eq3-mu1, quantity: '\mu_1', formula: 'm_{10} + m_{11} + m_{12} + m_{16}'}
  - {id: eq3-mu3, quantity: '\mu_3', formula: 'm_{30} + m_{33} + m_{34} + m_{35}'}
  - {id: eq3-mu4, quantity: '\mu_4', formula: 'm_{43}'}
  - {id: eq3-muprime1, quantity: '\mu''_1', formula: 'm_{10} + m_{11} + m_{11.2} + m_{13.6}'}
  - {id: eq3-muprime3, quantity: '\mu''_3', formula: 'm_{30} + m_{33} + m_{33.5} + m_{34}'}
  # Eqs. 4 and 5
  - {id: eq4-p11.2, quantity: 'p_{11.2}', formula: '\frac{p_0\mu}{\lambda + \mu + \theta}'}
  - {id: eq4-p13.6, quantity: 'p_{13.6}', formula: '\frac{\lambda}{\lambda + \mu + \theta}'}
  - {id: eq4-p33.5, quantity: 'p_{33.5}', formula: '\frac{\lambda}{\lambda + \mu + \gamma}'}
  - {id: eq4-mu0, quantity: '\mu_0', formula: '\frac{1}{2q_0^2\mu + 2\lambda + 4p_0\mu}'}
  - {id: eq4-mu1, quantity: '\mu_1', formula: '\frac{1}{\lambda + \mu + \theta}'}
  - {id: eq4-mu3, quantity: '\mu_3', formula: '\frac{1}{\lambda + \mu + \gamma}'}
  - {id: eq4-mu4, quantity: '\mu_4', formula: '\frac{1}{\theta}'}
  - id: eq4-muprime1
    quantity: '\mu''_1'
    formula: '\frac{\lambda + p_0\mu + \theta}{\theta(\lambda + \mu + \theta)}'
  - {id: eq4-muprime3, quantity: '\mu''_3', formula: '\frac{\lambda + \gamma}{(\lambda + \mu + \gamma)}'}
  # Eq. 10 and section 6
  - {id: eq10-M0, quantity: 'M_0(t)', formula: 'e^{-(\lambda+\mu)t}'}
  - {id: eq10-M1, quantity: 'M_1(t)', formula: 'e^{-(\lambda+\mu)t} \overline{M(t)}'}
  - {id: eq10-M3, quantity: 'M_3(t)', formula: 'e^{-(\lambda+\mu)t} \overline{G(t)}'}
  - id: s6-W3
    quantity: 'W_3(t)'
    formula: >-
      e^{-(\lambda+\mu)t} \overline{G(t)} + (\lambda e^{-(\lambda+\mu)t} \odot 1) \overline{G(t)} + (q_0 \mu
      e^{-(\lambda+\mu)t} \odot 1) \overline{G(t)}
  - id: s6-W1
    quantity: 'W_1(t)'
    formula: >-
      e^{-(\lambda+\mu)t} \overline{M(t)} + (\lambda e^{-(\lambda+\mu)t} \odot 1) \overline{M(t)} + (p_0 \mu
      e^{-(\lambda+\mu)t} \odot 1) \overline{M(t)} + (q_0 \mu e^{-(\lambda+\mu)t} \odot 1) \overline{M(t)}
  - {id: s6-W4, quantity: 'W_4(t)', formula: '\overline{M(t)}'}
  # The recursive relations
  - id: eq6-phi0
    quantity: '\phi_0(t)'
    formula: 'Q_{00}(t) \otimes \phi_0(t) + Q_{01}(t) \otimes \phi_1(t) + Q_{03}(t) \otimes \phi_3(t)'
  - id: eq6-phi1
    quantity: '\phi_1(t)'
    formula: 'Q_{10}(t) \otimes \phi_0(t) + Q_{11}(t) \otimes \phi_1(t) + Q_{12}(t) + Q_{16}(t)'
  - id: eq6-phi3
    quantity: '\phi_3(t)'
    formula: 'Q_{30}(t) \otimes \phi_0(t) + Q_{34}(t) + Q_{35}(t) + Q_{33}(t) \otimes \phi_3(t)'
  - id: eq7-R
    quantity: 'R^*(s)'
    formula: '\frac{1 - \tilde{\phi}_0(s)}{s}'
  - id: eq9-A0
    quantity: 'A_0(t)'
    formula: 'M_0(t) + q_{00}(t) \otimes A_0(t) + q_{01}(t) \otimes A_1(t) + q_{03}(t) \otimes A_3(t)'
  - id: eq9-A1
    quantity: 'A_1(t)'
    formula: >-
      M_1(t) + q_{10}(t) \otimes A_0(t) + [q_{11}(t) + q_{11.2}(t)] \otimes A_1(t) + q_{13.6}(t) \otimes
      A_1(t)
  - id: eq9-A3
    quantity: 'A_3(t)'
    formula: >-
      M_3(t) + q_{30}(t) \otimes A_0(t) + q_{33.5}(t) \otimes A_3(t) + q_{34}(t) \otimes A_4(t) + q_{33}(t)
      \otimes A_3(t)
  - id: eq9-A4
    quantity: 'A_4(t)'
    formula: 'q_{43}(t) \otimes A_3(t)'
  - id: eq12-B0R
    quantity: 'B^R_0(t)'
    formula: 'q_{00}(t) \odot B^R_0(t) + q_{01}(t) \odot B^R_1(t) + q_{03}(t) \odot B^R_3(t)'
  - id: eq12-B1R
    quantity: 'B^R_1(t)'
    formula: 'q_{10}(t) \odot B^R_0(t) + [q_{11}(t) + q_{11.2}(t)] \odot B^R_1(t) + q_{13.6}(t) \odot B^R_3(t)'
  - id: eq12-B3R
    quantity: 'B^R_3(t)'
    formula: >-
      W_3(t) + q_{30}(t) \odot B^R_0(t) + [q_{33.5}(t) + q_{33}(t)] \odot B^R_3(t) + q_{34}(t) \odot B^R_4(t)
  - id: eq12-B4R
    quantity: 'B^R_4(t)'
    formula: 'q_{43}(t) \odot B^R_3(t)'
  - id: eq13-B0M
    quantity: 'B^M_0(t)'
    formula: 'q_{00}(t) \odot B^M_0(t) + q_{01}(t) \odot B^M_1(t) + q_{03}(t) \odot B^M_3(t)'
  - id: eq13-B1M
    quantity: 'B^M_1(t)'
    formula: >-
      W_1(t) + q_{10}(t) \odot B^M_0(t) + [q_{11}(t) + q_{11.2}(t)] \odot B^M_1(t) + q_{13.6}(t) \odot
      B^M_3(t)
  - id: eq13-B3M
    quantity: 'B^M_3(t)'
    formula: 'q_{30}(t) \odot B^M_0(t) + [q_{33.5}(t) + q_{33}(t)] \odot B^M_3(t) + q_{34}(t) \odot B^M_4(t)'
  - id: eq13-B4M
    quantity: 'B^M_4(t)'
    formula: 'W_4(t) + q_{43}(t) \odot B^M_3(t)'
  - id: eq14-N0M
    quantity: 'N^M_0(t)'
    formula: 'Q_{00}(t) \oplus N^M_0(t) + Q_{01}(t) \oplus N^M_1(t) + Q_{03}(t) \oplus N^M_3(t)'
  - id: eq14-N1M
    quantity: 'N^M_1(t)'
    formula: >-
      Q_{10}(t) \oplus [1+N^M_0(t)] + Q_{11}(t) \oplus N^M_1(t) + Q_{11.2}(t) \oplus [1+N^M_1(t)] +
      Q_{13.6}(t) \oplus [1+N^M_3(t)]
  - id: eq14-N3M
    quantity: 'N^M_3(t)'
    formula: 'Q_{30}(t) \oplus N^M_0(t) + [Q_{33.5}(t) + Q_{33}(t)] \oplus N^M_3(t) + Q_{34}(t) \oplus N^M_4(t)'
  - id: eq14-N4M
    quantity: 'N^M_4(t)'
    formula: 'Q_{43}(t) \oplus [1+N^M_3(t)]'
  - id: eq15-N0R
    quantity: 'N^R_0(t)'
    formula: 'Q_{00}(t) \oplus N^R_0(t) + Q_{01}(t) \oplus N^R_1(t) + Q_{03}(t) \oplus N^R_3(t)'
  - id: eq15-N1R
    quantity: 'N^R_1(t)'
    formula: >-
      Q_{10}(t) \oplus N^R_0(t) + Q_{11}(t) \oplus N^R_1(t) + Q_{11.2}(t) \oplus N^R_1(t) + Q_{13.6}(t) \oplus
      N^R_3(t)
  - id: eq15-N3R
    quantity: 'N^R_3(t)'
    formula: >-
      Q_{30}(t) \oplus [1+N^R_0(t)] + Q_{33.5}(t) \oplus [1+N^R_3(t)] + Q_{33}(t) \oplus N^R_3(t) + Q_{34}(t)
      \oplus N^R_4(t)
  - id: eq15-N4R
    quantity: 'N^R_4(t)'
    formula: 'Q_{43}(t) \oplus N^M_3(t)'
  # The measures
  - {id: eq8-mtsf, quantity: mtsf, formula: '\frac{N_1}{D_1}'}
  - {id: eq11-availability, quantity: availability, formula: '\frac{N_2}{D_2}'}
  - {id: s6-busy_repair, quantity: busy_repair, formula: '\frac{N_3}{D_2}'}
  - {id: s6-busy_maintenance, quantity: busy_maintenance, formula: '\frac{N_4}{D_2}'}
  - {id: s7-maintenances, quantity: maintenances, formula: '\frac{N_5}{D_2}'}
  - {id: s8-repairs, quantity: repairs, formula: '\frac{N_6}{D_2}'}
  - id: eq16-profit
    quantity: profit
    formula: 'K_0 A_0 - K_1 B_0^M - K_2 B_0^R - K_3 N_0^M - K_4 N_0^R - K_5'
  # Eq. 17
  - {id: eq17-mtsf, quantity: mtsf, formula: '\frac{N_1^e}{D_1^e}'}
  - {id: eq17-availability, quantity: availability, formula: '\frac{N_2^e}{D_2^e}'}
  - {id: eq17-busy_repair, quantity: busy_repair, formula: '\frac{N_3^e}{D_2^e}'}
  - {id: eq17-busy_maintenance, quantity: busy_maintenance, formula: '\frac{N_4^e}{D_2^e}'}
  - {id: eq17-maintenances, quantity: maintenances, formula: '\frac{N_5^e}{D_2^e}'}
  - {id: eq17-repairs, quantity: repairs, formula: '\frac{N_6^e}{D_2^e}'}
untranscribed:
  - what: 'Figures 1 to 4'
    why: >-
      The conversion lost them, and the paper states neither their data nor its parameter values.
