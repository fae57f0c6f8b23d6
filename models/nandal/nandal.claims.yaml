format: 1
notes:
  - >-
    The transcription is model-labelled. It was made from a text conversion of the paper, so an error may be
    the conversion's and not the authors'.
  - 'The paper''s mu with a superscript 1 is read as mu prime.'
definitions:
  N_1: >-
    [1 - p_{15}p_{56} - p_{41}(p_{14} + p_{15}p_{54})][\mu_0 + p_{02}(\mu_2 + p_{27}\mu_7)] + (p_{01} +
    p_{02}p_{27}p_{71})[\mu_1(p_{14} + p_{15}p_{54})\mu_4 + p_{15}(\mu_5 + p_{56}\mu_6)]
  D_1: '(1 - p_{02}p_{20})[1 - p_{15}p_{56}p_{61} - p_{41}(p_{14} + p_{15}p_{54})]'
  N_2: >-
    [p_{20}(1 - p_{3,10}p_{10,12})(1 - p_{14}p_{41} - p_{15}p_{54}p_{41} - p_{15}p_{56}p_{61}) +
    p_{15}p_{56}p_{6,12}(p_{27}p_{71}p_{30} - p_{20}p_{3,10}p_{10,1})]\mu_1 + (p_{01}p_{20} +
    p_{27}p_{71})[(1 - p_{3,10}p_{10,12})\{\mu_1 + (p_{14} + p_{15}p_{54})\mu_4 + p_{15}\mu_5 +
    p_{15}p_{56}\mu_6\} + p_{15}p_{56}p_{6,12}\mu_3] + [(1 - p_{3,10}p_{10,12})(1 - p_{14}p_{41} -
    p_{15}p_{54}p_{41}) + p_{15}p_{56}\{p_{01}p_{6,12}(p_{3,11} + p_{3,10}p_{10,11}) + p_{01}p_{6,11}(1 -
    p_{3,10}p_{10,12}) - p_{02}p_{3,10}p_{10,1}p_{6,12} - p_{02}p_{61}(1 - p_{3,10}p_{10,12})\}]\mu_2
  D_2: >-
    [p_{20}(1 - p_{3,10}p_{10,12})(1 - p_{14}p_{41} - p_{15}p_{54}p_{41} - p_{15}p_{56}p_{61}) +
    p_{15}p_{56}p_{6,12}(p_{27}p_{71}p_{30} - p_{20}p_{3,10}p_{10,1})]\mu_0 + (p_{01}p_{20} +
    p_{27}p_{71})[(1 - p_{3,10}p_{10,12})\{\mu_1 + (p_{14} + p_{15}p_{54})\mu'_4 + p_{15}\mu_5 +
    p_{15}p_{56}\mu'_6\} + p_{15}p_{56}p_{6,12}\mu'_3] + [(1 - p_{3,10}p_{10,12})(1 - p_{14}p_{41} -
    p_{15}p_{54}p_{41} - p_{15}p_{56}p_{61}) - p_{15}p_{56}p_{6,12}(p_{01}p_{30} + p_{3,10}p_{10,1})]\mu'_2
    + [(1 - p_{3,10}p_{10,12})\{p_{27}p_{79}(1 - p_{14}p_{41} - p_{15}p_{54}p_{41} - p_{15}p_{56}p_{61}) +
    p_{49}(p_{01}p_{20} + p_{27}p_{71})(p_{14} + p_{15}p_{54})\} +
    p_{27}p_{79}p_{15}p_{56}p_{6,12}(p_{01}p_{30} - p_{3,10}p_{10,1})]\mu_9
  N_3: >-
    [(1 - p_{3,10}p_{10,12}) (1 - p_{14}p_{41} - p_{15}p_{54}p_{41}) + p_{15}p_{56}\{p_{01}p_{6,12}(p_{3,11}
    + p_{3,10}p_{10,11}) + p_{01}p_{6,11}(1 - p_{3,10}p_{10,12}) - p_{02}p_{3,10}p_{10,1}p_{6,12} -
    p_{02}p_{61}(1 - p_{3,10}p_{10,12})\}] W_2^*(0) + (1 - p_{3,10}p_{10,12}) (p_{01}p_{20} + p_{27}p_{71})
    (p_{14} + p_{15}p_{54}) W_4^*(0)
  N_4: >-
    p_{15}p_{56}p_{6,12} (p_{01}p_{20} + p_{27}p_{71}) W_3^*(0) + p_{15}p_{56}(1 - p_{3,10}p_{10,12})
    (p_{01}p_{20} + p_{27}p_{71}) W_6^*(0) + [(1 - p_{3,10}p_{10,12}) (p_{14} +
    p_{15}p_{54})\{p_{01}p_{49}(1 - p_{28} - p_{27}p_{78}) + p_{01}p_{48}p_{27}p_{79} +
    p_{02}p_{27}(p_{71}p_{49} - p_{79}p_{41})\} + p_{15}p_{56}p_{27}p_{79}\{p_{01}p_{6,12}(p_{3,11} +
    p_{3,10}p_{10,11}) + (1 - p_{3,10}p_{10,12}) (p_{01}p_{6,11} - p_{02}p_{61}) -
    p_{02}p_{3,10}p_{10,1}p_{6,12}\}] W_9^*(0)
  N_5: >-
    p_{02}[p_{20}(1 - p_{3,10}p_{10,12}) (1 - p_{14}p_{41} - p_{15}p_{54}p_{41} - p_{15}p_{56}p_{61}) +
    p_{15}p_{56}p_{6,12} (p_{27}p_{71}p_{30} - p_{20}p_{3,10}p_{10,1})] + (1 - p_{3,10}p_{10,12})
    (p_{01}p_{20} + p_{27}p_{71})
  'A_{10}': 'availability'
  'B_{10}^1': 'busy_repair'
  'B_{10}^2': 'busy_pm'
  'N_{10}': 'visits'
claims:
  # Eq. 1
  - {id: eq1-p01, quantity: 'p_{01}', formula: '\frac{\lambda_1}{\lambda + \lambda_1}'}
  - {id: eq1-p15, quantity: 'p_{15}', formula: '\frac{\lambda_1}{\lambda + \lambda_1}'}
  - {id: eq1-p02, quantity: 'p_{02}', formula: '\frac{\lambda}{\lambda + \lambda_1}'}
  - {id: eq1-p14, quantity: 'p_{14}', formula: '\frac{\lambda}{\lambda + \lambda_1}'}
  - {id: eq1-p20, quantity: 'p_{20}', formula: 'g * (\lambda + \lambda_1)'}
  - id: eq1-p27
    quantity: 'p_{27}'
    formula: '\frac{\lambda_1}{\lambda + \lambda_1} [1 - g * (\lambda + \lambda_1)]'
  - id: eq1-p28
    quantity: 'p_{28}'
    formula: '\frac{\lambda}{\lambda + \lambda_1} [1 - g * (\lambda + \lambda_1)]'
  - {id: eq1-p30, quantity: 'p_{30}', formula: 'f * (\lambda + \lambda_1)'}
  - id: 'eq1-p3,10'
    quantity: 'p_{3,10}'
    formula: '\frac{\lambda_1}{\lambda + \lambda_1} [1 - f * (\lambda + \lambda_1)]'
  - id: 'eq1-p3,11'
    quantity: 'p_{3,11}'
    formula: '\frac{\lambda}{\lambda + \lambda_1} [1 - f * (\lambda + \lambda_1)]'
  - {id: eq1-p41, quantity: 'p_{41}', formula: 'g * (\lambda_2 + \alpha_0)'}
  - {id: eq1-p71, quantity: 'p_{71}', formula: 'g * (\lambda_2 + \alpha_0)'}
  - id: eq1-p48
    quantity: 'p_{48}'
    formula: '\frac{\lambda_2}{\lambda_2 + \alpha_0} [1 - g^*(\lambda_2 + \alpha_0)]'
  - id: eq1-p78
    quantity: 'p_{78}'
    formula: '\frac{\lambda_2}{\lambda_2 + \alpha_0} [1 - g^*(\lambda_2 + \alpha_0)]'
  - id: eq1-p49
    quantity: 'p_{49}'
    formula: '\frac{\alpha_0}{\lambda_2 + \alpha_0} [1 - g^*(\lambda_2 + \alpha_0)]'
  - id: eq1-p79
    quantity: 'p_{79}'
    formula: '\frac{\alpha_0}{\lambda_2 + \alpha_0} [1 - g^*(\lambda_2 + \alpha_0)]'
  - {id: eq1-p54, quantity: 'p_{54}', formula: '\frac{\lambda_2}{\lambda_2 + \alpha_0}'}
  - {id: eq1-p56, quantity: 'p_{56}', formula: '\frac{\alpha_0}{\lambda_2 + \alpha_0}'}
  - {id: eq1-p61, quantity: 'p_{61}', formula: 'f^*(\lambda_2 + \alpha_0)'}
  - {id: 'eq1-p10,1', quantity: 'p_{10,1}', formula: 'f^*(\lambda_2 + \alpha_0)'}
  - id: 'eq1-p6,11'
    quantity: 'p_{6,11}'
    formula: '\frac{\lambda_2}{\lambda_2 + \alpha_0} [1 - f^*(\lambda_2 + \alpha_0)]'
  - id: 'eq1-p10,11'
    quantity: 'p_{10,11}'
    formula: '\frac{\lambda_2}{\lambda_2 + \alpha_0} [1 - f^*(\lambda_2 + \alpha_0)]'
  - id: 'eq1-p6,12'
    quantity: 'p_{6,12}'
    formula: '\frac{\alpha_0}{\lambda_2 + \alpha_0} [1 - f^*(\lambda_2 + \alpha_0)]'
  - id: 'eq1-p10,12'
    quantity: 'p_{10,12}'
    formula: '\frac{\alpha_0}{\lambda_2 + \alpha_0} [1 - f^*(\lambda_2 + \alpha_0)]'
  - {id: eq1-p82, quantity: 'p_{82}', formula: 'g^*(0)'}
  - {id: eq1-p92, quantity: 'p_{92}', formula: 'f^*(0)'}
  - {id: 'eq1-p11,2', quantity: 'p_{11,2}', formula: 'f^*(0)'}
  - {id: 'eq1-p12,3', quantity: 'p_{12,3}', formula: 'f^*(0)'}
  # Eq. 2
  - {id: eq2-sum1, quantity: 'p_{01} + p_{02}', formula: '1'}
  - {id: eq2-sum2, quantity: 'p_{14} + p_{15}', formula: '1'}
  - {id: eq2-sum3, quantity: 'p_{20} + p_{27} + p_{28}', formula: '1'}
  - {id: eq2-sum4, quantity: 'p_{30} + p_{3,11} + p_{3,12}', formula: '1'}
  - {id: eq2-sum5, quantity: 'p_{41} + p_{48} + p_{49}', formula: '1'}
  - {id: eq2-sum6, quantity: 'p_{54} + p_{56}', formula: '1'}
  - {id: eq2-sum7, quantity: 'p_{61} + p_{6,11} + p_{6,12}', formula: '1'}
  - {id: eq2-sum8, quantity: 'p_{71} + p_{78} + p_{79}', formula: '1'}
  - {id: eq2-sum9, quantity: 'p_{82}', formula: '1'}
  - {id: eq2-sum10, quantity: 'p_{92}', formula: '1'}
  - {id: eq2-sum11, quantity: 'p_{10,1} + p_{10,11} + p_{10,12}', formula: '1'}
  - {id: eq2-sum12, quantity: 'p_{11,2}', formula: '1'}
  - {id: eq2-sum13, quantity: 'p_{12,3}', formula: '1'}
  # Eq. 4
  - {id: eq4-mu0, quantity: '\mu_0', formula: 'm_{01} + m_{02}'}
  - {id: eq4-mu1, quantity: '\mu_1', formula: 'm_{14} + m_{15}'}
  - {id: eq4-mu2, quantity: '\mu_2', formula: 'm_{20} + m_{27} + m_{28}'}
  - {id: eq4-mu3, quantity: '\mu_3', formula: 'm_{30} + m_{3,10} + m_{3,11}'}
  - {id: eq4-mu4, quantity: '\mu_4', formula: 'm_{41} + m_{48} + m_{49}'}
  - {id: eq4-mu5, quantity: '\mu_5', formula: 'm_{54} + m_{56}'}
  - {id: eq4-mu6, quantity: '\mu_6', formula: 'm_{61} + m_{6,11} + m_{6,12}'}
  - {id: eq4-mu7, quantity: '\mu_7', formula: 'm_{71} + m_{78} + m_{79}'}
  - {id: eq4-mu8, quantity: '\mu_8', formula: 'm_{82}'}
  - {id: eq4-mu9, quantity: '\mu_9', formula: 'm_{92}'}
  - {id: eq4-mu10, quantity: '\mu_{10}', formula: 'm_{10,1} + m_{10,11} + m_{10,12}'}
  - {id: eq4-mu11, quantity: '\mu_{11}', formula: 'm_{11,2}'}
  - {id: eq4-mu12, quantity: '\mu_{12}', formula: 'm_{12,3}'}
  # Section 5
  - {id: s5-mu2prime, quantity: '\mu_2^1', formula: 'm_{20} + m_{21,7} + m_{22,8} + m_{22,78} + m_{29,7}'}
  - id: s5-mu3prime
    quantity: '\mu_3^1'
    formula: 'm_{30} + m_{31,10} + m_{32,11} + m_{32,10,11} + m_{33,10,12}'
  - {id: s5-mu4prime, quantity: '\mu_4^1', formula: 'm_{41} + m_{42,8} + m_{49}'}
  - {id: s5-mu6prime, quantity: '\mu_6^1', formula: 'm_{61} + m_{62,11} + m_{63,12}'}
  - {id: s5-M0, quantity: 'M_0(t)', formula: 'e^{-(\lambda + \lambda_1)t}'}
  - {id: s5-M1, quantity: 'M_1(t)', formula: 'e^{-(\lambda + \lambda_1)t}'}
  - {id: s5-M2, quantity: 'M_2(t)', formula: 'e^{-(\lambda + \lambda_1)t} \bar{G}(t)'}
  - {id: s5-M3, quantity: 'M_3(t)', formula: 'e^{-(\lambda + \lambda_1)t} \bar{F}(t)'}
  - {id: s5-M4, quantity: 'M_4(t)', formula: 'e^{-(\lambda_2 + \alpha_0)t} \bar{G}(t)'}
  - {id: s5-M5, quantity: 'M_5(t)', formula: 'e^{-(\lambda_2 + \alpha_0)t}'}
  - {id: s5-M6, quantity: 'M_6(t)', formula: 'e^{-(\lambda_2 + \alpha_0)t} \bar{F}(t)'}
  # Section 6
  - id: s6-W2
    quantity: 'W_2(t)'
    formula: >-
      e^{-(\lambda+\lambda_1)t} \bar{G}(t) + \left( \lambda e^{-(\lambda+\lambda_1)t} \odot 1 \right)
      \bar{G}(t) + \left( \lambda_1 e^{-(\lambda+\lambda_1)t} \odot 1 \right) \bar{G}(t)
  - id: s6-W4
    quantity: 'W_4(t)'
    formula: >-
      e^{-(\lambda_2+\alpha_0)t} \bar{G}(t) + \left( \lambda_2 e^{-(\lambda_2+\alpha_0)t} \odot 1 \right)
      \bar{G}(t)
  - id: s6-W3
    quantity: 'W_3(t)'
    formula: >-
      e^{-(\lambda+\lambda_1)t} \bar{F}(t) + \left( \lambda e^{-(\lambda+\lambda_1)t} \odot 1 \right)
      \bar{F}(t) + \left( \lambda_1 e^{-(\lambda+\lambda_1)t} \odot 1 \right) \bar{F}(t)
  - id: s6-W6
    quantity: 'W_6(t)'
    formula: >-
      e^{-(\lambda_2+\alpha_0)t} \bar{F}(t) + \left( \lambda_2 e^{-(\lambda_2+\alpha_0)t} \odot 1 \right)
      \bar{F}(t) + \left( \alpha_0 e^{-(\lambda_2+\alpha_0)t} \odot 1 \right) \bar{F}(t)
  - {id: s6-W9, quantity: 'W_9(t)', formula: '\bar{F}(t)'}
  # The recursive relations, which the paper states only for states in general
  - id: eq5-phii
    quantity: '\varphi_i(t)'
    formula: '\sum_j Q_{i,j}(t) (S) \varphi_j(t) + \sum_k Q_{i,k}(t)'
  - id: eq6-R
    quantity: 'R^*(s)'
    formula: '\frac{1 - \tilde{\phi}_0(s)}{s}'
  - id: eq8-Ai
    quantity: 'A_i(t)'
    formula: 'M_i(t) + \sum_j q_{i,j}^{(n)}(t) \odot A_j(t)'
  - id: eq10-Bi1
    quantity: 'B_i^1(t)'
    formula: 'W_i(t) + \sum_j q_{i,j}^{(n)}(t) \odot B_j^1(t)'
  - id: eq11-Bi2
    quantity: 'B_i^2(t)'
    formula: 'W_i(t) + \sum_j q_{i,j}^{(n)}(t) \odot B_j^2(t)'
  - id: eq13-Ni
    quantity: 'N_i(t)'
    formula: '\sum_j Q_{i,j}^{(n)}(t)(S) \left[ \delta_j + N_j(t) \right]'
  # The measures
  - {id: eq7-mtsf, quantity: mtsf, formula: '\frac{N_1}{D_1}'}
  - {id: eq9-availability, quantity: availability, formula: '\frac{N_2}{D_2}'}
  - {id: eq12-busy_repair, quantity: busy_repair, formula: '\frac{N_3}{D_2}'}
  - {id: eq12-busy_pm, quantity: busy_pm, formula: '\frac{N_4}{D_2}'}
  - {id: eq14-visits, quantity: visits, formula: '\frac{N_5}{D_2}'}
  - {id: eq15-profit, quantity: profit, formula: 'K_1 A_{10} - K_2 B_{10}^1 - K_3 B_{10}^2 - K_4 N_{10}'}
  - id: table2-extra
    quantity: availability
    at: {alpha0: 10}
    value: 0.958597
    note: The second value in the first cell of Table 2, judged in the row to which it seems to belong.
tables:
  - id: table1
    quantity: mtsf
    formula: '\frac{N_1}{D_1}'
    vary: alpha0
    columns: [{}, {lambda: .16}, {lambda1: .20}, {theta: 2.6}, {beta: 3.7}]
    rows: |
      5   7.588071  7.22887   6.670627  7.731869  8.051282
      10  6.56007   6.32531   5.693827  6.651233  6.823007
      15  6.209871  6.016065  5.362984  6.288034  6.394234
      20  6.033109  5.85966   5.196402  6.105867  6.175197
      25  5.926476  5.765199  5.096049  5.996381  6.042101
      30  5.855135  5.701955  5.028971  5.923313  5.952622
      35  5.804049  5.656644  4.980968  5.871083  5.888324
      40  5.765664  5.622584  4.944915  5.83189   5.839884
      45  5.735765  5.596046  4.916844  5.801393  5.802076
      50  5.711819  5.574787  4.894368  5.776988  5.771744
  - id: table2
    quantity: availability
    formula: '\frac{N_2}{D_2}'
    note: >-
      In the conversion the first column has slipped by a row. Its first row holds two values, 0.961356 and
      0.958597, and its last none. The cells stand as printed, with the first of the two.
    vary: alpha0
    columns: [{}, {lambda: .16}, {lambda1: .20}, {theta: 2.6}, {beta: 3.7}]
    rows: |
      5   0.961356  0.958111  0.956514  0.963456  0.971081
      10  0.957604  0.955382  0.953191  0.960371  0.968948
      15  0.957094  0.954415  0.951989  0.959244  0.968164
      20  0.956785  0.953923  0.951372  0.958662  0.967757
      25  0.956577  0.953626  0.950997  0.958308  0.967509
      30  0.956428  0.953427  0.950745  0.95807   0.967342
      35  0.956316  0.953284  0.950565  0.957898  0.967222
      40  0.956229  0.953177  0.950429  0.957769  0.967131
      45  0.956159  0.953094  0.950323  0.957669  0.967061
      50  -         0.953027  0.950238  0.957588  0.967004
  - id: table3
    quantity: profit
    formula: '\frac{K_1 N_2 - K_2 N_3 - K_3 N_4 - K_4 N_5}{D_2}'
    vary: alpha0
    columns: [{}, {lambda: .16}, {lambda1: .20}, {theta: 2.6}, {beta: 3.7}]
    rows: |
      5   4781.639  4762.868  4755.688  4793.801  4831.945
      10  4766.102  4747.478  4736.809  4776.588  4820.826
      15  4758.62   4740.278  4727.736  4768.413  4815.617
      20  4753.451  4735.384  4721.471  4762.856  4812.18
      25  4749.256  4731.451  4716.386  4758.407  4809.502
      30  4745.562  4728.009  4711.906  4754.528  4807.217
      35  4742.158  4724.85   4707.778  4750.98   4805.162
      40  4738.937  4721.871  4703.872  4747.642  4803.253
      45  4735.84   4719.011  4700.116  4744.446  4801.442
      50  4732.829  4716.235  4696.464  4741.349  4799.7
untranscribed:
  - what: 'Figure 1'
    why: 'The conversion lost the diagram.'
