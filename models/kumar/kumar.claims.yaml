format: 1
notes:
  - >-
    The transcription is model-labelled. It was made from a text conversion of the paper, so an error may be
    the conversion's and not the authors'.
  - >-
    The paper's mu with a superscript 1 is read as mu prime. A superscript e marks the paper's particular
    case, in which every time is exponential.
definitions:
  'N_{11}': >-
    (p_{78}m_{86} + p_{78}p_{86}m_{67} + m_{78}p_{86}) + (p_{46}m_{73} + p_{46}p_{73}m_3 + m_{46}p_{73} +
    p_{46}m_{67}p_{73}) + m_{01}[(p_{13}p_{45} + p_{12})(1 - p_{78}p_{86}) - p_{12}p_{46}p_{73} +
    p_{46}p_{13}(p_{79} + p_{78}p_{810})] + [(p_{45}p_{13} + p_{12}) (-m_{86}p_{78} -
    p_{86}m_{78}p_{86}m_{67}p_{78}) + (1 - p_{86}p_{78})(m_{45}p_{13} + m_{34}p_{45}p_{13} + p_{45}m_{13} +
    m_{12}) + p_{12}p_{46}m_{73} + p_{73}p_{12}p_{46}m_{67} + p_{73}p_{12}m_{46} + p_{12}p_{46}m_{34}p_{73}
    + m_{12}p_{46}p_{73} + p_{13}p_{46}(m_{79} + p_{8,10}m_{78} + m_{8,10}p_{78}) + (p_{79} +
    p_{78}p_{8,10})(p_{13}p_{46}m_{67} + p_{13} m_{46} + p_{13}p_{46}m_{34} + m_{13}p_{46})]
  'D_{11}': '1 - p_{46}p_{73} - p_{78}p_{86}'
  'N_{12}': >-
    p_{7,12,9}p_{12,0}(\mu_0 + \mu_1) + [1 - p_{7,7,9,11} - p_{12,14}p_{7,12,9}(p_{78} +
    p_{7,12,9}p_{12,13}p_{13,15})](p_{13}\mu_3 + \mu_4 + p_{1,4,2}\mu_3(p_{73} +
    p_{7,12,9}p_{12,13}p_{13,3}) - \mu_6[(p_{46}p_{8,7,10} - p_{4,7,5}p_{8,6})(p_{78} +
    p_{7,12,9}p_{12,13}p_{13,15}) - p_{46}(1 - p_{7,7,9,11} - p_{12,14}p_{7,12,9})] + [\mu_7 +
    p_{7,12,9}(\mu_{12} + \mu_{13}p_{12,13} + \mu_8(p_{78} + p_{7,12,9}p_{12,13}p_{13,15}))]
  'D_{12}': >-
    \mu_7^1 + \mu_{12}p_{7,12,9} + m_{14,7}p_{12,14}p_{7,12,9} + (\mu_8^1 + p_{86}\mu_6)(p_{78} +
    p_{7,12,9}p_{12,13}p_{13,15}) + m_{15,8}p_{12,13}p_{7,12,9}p_{13,15} + \mu_{13}p_{7,12,9}p_{12,13} +
    (\mu_4^1 + p_{46}\mu_6)[(p_{73} + p_{7,12,9}p_{12,13}p_{13,3}) + p_{12,0}p_{7,12,9}] + \mu_3(p_{73} +
    p_{7,12,9}p_{12,13}p_{13,3}) + \mu_0p_{12,0}p_{7,12,9} + p_{12,0}p_{7,12,9}(\mu_1^1 + p_{1,3}\mu_3)
  'N_{13}': >-
    p_{7,12,9} p_{12,0} W_1^*(0) + W_4^*(0) [1 - p_{7,7,9,11} - p_{12,14} p_{7,12,9} - (p_{78} + p_{7,12,9}
    p_{12,13} p_{13,15})] + [W_7^*(0) + p_{7,12,9} (W_{12}^*(0) + W_{13}^*(0) p_{12,13} + W_{14}^*(0)
    p_{12,14} + W_{15}^*(0) p_{12,13} p_{13,15}) + W_8^*(0) (p_{78} + p_{7,12,9} p_{12,13} p_{13,15})]
  'N_{14}': >-
    p_{7,12,9} p_{12,0} + [1 - p_{7,7,9,11} - p_{12,14} p_{7,12,9} - (p_{78} + p_{7,12,9} p_{12,13}
    p_{13,15})] p_{13} + p_{1,4,2} (p_{73} + p_{7,12,9} p_{12,13} p_{13,3}) - [(p_{46} p_{8,7,10} -
    p_{4,7,5} p_{8,6}) (p_{78} + p_{7,12,9} p_{12,13} p_{13,15}) - p_{46} (1 - p_{7,7,9,11} - p_{12,14}
    p_{7,12,9})]
  'D_{11}^e': >-
    [(\theta + \lambda_1)(\alpha + \lambda_1)(\lambda_1 + \theta_1) - q\theta\alpha(\lambda_1 + \theta_1) -
    p\theta_1\alpha(\lambda_1 + \theta)] \lambda \lambda_1(\theta + \lambda_1)(\alpha + \lambda_1)(\lambda_1
    + \theta_1)(\theta + \lambda)^2
  'N_{11}^e': >-
    p\alpha\theta_1\lambda(\lambda_1 + \theta)^2(\theta + \lambda)^2 [(\alpha + \lambda_1)(2\lambda_1 +
    \theta_1) + \lambda_1(\lambda_1 + \theta_1)] + \alpha q\theta(\lambda_1 + \theta_1)^2(\theta +
    \lambda)^2 [\lambda\lambda_1(\alpha + 2\lambda_1 + \theta) + (\theta_1 + \lambda_1)(\alpha +
    \lambda_1)(\lambda + \lambda_1)] + \lambda_1(\theta + \lambda_1)(\theta + \lambda)(\alpha +
    \lambda_1)(\lambda_1 + \theta_1) [(\theta\lambda_1 + \lambda(\lambda_1 + \theta))] + ((\alpha +
    \lambda_1)(\lambda_1 + \theta_1) - p\alpha\theta_1) - q\alpha\theta\lambda(\lambda_1 + \theta_1) +
    \theta^2(\lambda_1(\theta_1 + \lambda_1) + p\alpha\lambda_1) + (\theta_1 + \lambda_1)^2(\alpha +
    \lambda_1)^2\lambda_1[\theta\lambda_1(\lambda + \lambda_1 + \theta)(\lambda + \theta) +
    \theta\lambda_1\lambda(\lambda_1 + \theta) + (\theta + \lambda_1)^2\lambda^2] + \lambda
    q\alpha\theta(\theta_1 + \lambda_1)^2 + [\lambda\lambda_1(\theta + \lambda)(\alpha + 2\lambda_1 +
    \theta) + (\lambda + \theta)(\theta + \lambda_1)(\alpha + \lambda_1)(\lambda + \lambda_1) +
    \lambda\lambda_1(\theta + \lambda_1)(\alpha + \lambda_1)] + \lambda\lambda_1^2\theta^2(\theta +
    \lambda_1)(\lambda + \theta) [p\alpha(\alpha + \theta_1 + 2\lambda_1) + (\lambda_1 + \theta_1)^2] +
    \theta^2(\alpha + \lambda_1)(\theta_1 + \lambda_1) [(\lambda_1(\theta_1 + \lambda_1) +
    p\alpha\lambda_1)(\theta + \lambda)(\lambda_1 + \theta)(\lambda + \lambda_1) + (2\theta + \lambda_1 +
    \lambda)\lambda_1\lambda]
  'D_{12}^e': >-
    [A\lambda_1\theta_1\theta(\alpha + \lambda)^2(\alpha + \lambda_1)^2(\theta + \lambda)(\theta_1 +
    \lambda)(\theta + \lambda_1)(\theta_1 + \lambda_1) + \lambda_1\theta_1\lambda^2(\alpha +
    \lambda_1)(\theta + \lambda)(\theta_1 + \lambda)^2(\theta + \lambda_1)(\theta_1 + \lambda_1)]
    [\lambda_1\theta_1\theta_1 + (\alpha + \lambda)\{B\theta(\lambda_1 + \alpha) + q\lambda_1\}] +
    \lambda\theta p\alpha(\alpha + \lambda)(\alpha + \lambda_1)(\theta + \lambda)(\theta_1 + \lambda)(\theta
    + \lambda_1) [\lambda_1(\theta_1 + \lambda_1) + \theta_1^2] [(\alpha + \lambda)(\theta_1 + \lambda) +
    \lambda q\lambda_1] + p\lambda_1\theta_1\lambda\alpha(\theta + \lambda)(\theta_1 + \lambda_1)(\theta +
    \lambda_1) [\theta(\alpha + \lambda)(\theta_1 + \lambda) + B\lambda(\alpha + \lambda_1)^2] +
    \theta\lambda\lambda_1 q(\alpha + \lambda_1)(\theta_1 + 2\lambda + \alpha) + \lambda q\lambda_1(\alpha +
    \lambda)(\alpha + \lambda_1)(\theta_1 + \lambda) + q\lambda\theta_1\alpha(\alpha + \lambda)(\alpha +
    \lambda_1)(\theta + \lambda)(\theta_1 + \lambda)(\theta_1 + \lambda_1) + [\theta^2 + \lambda_1(\theta +
    \lambda_1)] [(\alpha + \lambda + q\lambda_1)(\theta_1 + \lambda) + p\lambda_1\theta_1] +
    q\lambda_1\theta_1\alpha\theta(\alpha + \lambda)(\alpha + \lambda_1)(\theta + \lambda)(\theta_1 +
    \lambda)(\theta + \lambda_1)(\theta_1 + \lambda_1) [p\lambda_1\theta_1 + (\lambda + \alpha)(\theta_1 +
    \lambda)] + \lambda_1\theta_1\lambda\theta(\theta_1 + \lambda_1)(\theta + \lambda_1)(\theta + \lambda)
    [(\alpha + \lambda)^2(\theta_1 + \lambda)^2 q\alpha + \alpha B p\theta_1(\alpha + \lambda)(\alpha +
    \lambda_1)^2(\theta_1 + \lambda) + \alpha p q\lambda_1\theta_1(\alpha + 2\lambda + \theta_1)(\alpha +
    \lambda_1)] + \lambda_1\theta_1\theta(\alpha + \lambda_1)(\theta_1 + \lambda)^2(\theta +
    \lambda_1)(\theta_1 + \lambda_1)(\theta + \lambda) [\alpha q^2\lambda_1\lambda + \alpha q(\alpha +
    \lambda)\{B\lambda(\alpha + \lambda_1) + q\lambda_1\}] + \lambda_1\theta_1(\alpha + \lambda_1)(\theta_1
    + \lambda)^2(\theta + \lambda_1)(\theta_1 + \lambda_1)(\alpha + \lambda) [\alpha q^2\lambda_1(\theta^2 +
    \lambda(\theta + \lambda))] / [\lambda_1\theta_1\theta\lambda(\alpha + \lambda)^2(\alpha +
    \lambda_1)^2(\theta + \lambda)(\theta_1 + \lambda)^2(\theta + \lambda_1)(\theta_1 + \lambda_1)]
  'N_{12}^e': >-
    [q^2\lambda_1^2\alpha(\alpha + \theta_1)(\theta + 2\lambda)(\theta + \lambda_1)(\theta_1 + \lambda_1) +
    \lambda_1(\theta_1 + \lambda_1)] [q(\alpha + \lambda)(\alpha + \lambda_1)(\theta_1 + \lambda) -
    q\lambda\lambda_1(p\alpha + \lambda + \theta_1)] [\theta(\theta + \lambda_1) + (\theta +
    \lambda)\lambda] + \lambda\alpha q\lambda_1(\theta + \lambda_1)(\theta_1 + \lambda_1) [(\alpha +
    \lambda)(\theta_1 + \lambda) + \lambda_1 p\theta_1] - \lambda(\theta + \lambda) [\lambda_1\alpha
    p(\theta - \theta_1)\{(\alpha + \lambda)(\theta_1 + \lambda) + \lambda_1\lambda q\} - \theta(\theta_1 +
    \lambda)(\theta_1 + \lambda_1)\{(\alpha + \lambda)(\alpha + \lambda_1 - p\lambda_1) -
    q\lambda_1\lambda\}] + \lambda\lambda_1(\theta + \lambda)(\theta + \lambda_1) [(\alpha +
    \lambda)(\theta_1 + \lambda)(\theta_1 + \lambda_1) + q\lambda_1(\theta_1 + \lambda + p\alpha)(\theta_1 +
    \lambda_1)] +p\alpha\{(\alpha+\lambda)(\theta_1+\lambda)+\lambda
    q\lambda_1\}}/[\lambda_1\lambda(\alpha+\lambda)(\alpha+\lambda_1)(\theta_1+\lambda)(\theta_1+\lambda_1)(\theta_1+\lambda_1)]
  'N_{13}^e': >-
    [\theta_1 q^2 \lambda_1 \alpha^2 (\lambda + \theta_1) (\alpha + \theta_1) (\theta_1 + \lambda_1) +
    \theta_1 q \alpha (\alpha + \theta_1) (\theta_1 + \lambda_1) [(\alpha + \lambda) (\alpha + \lambda_1)
    (\theta_1 + \lambda) - \lambda \lambda_1 (\theta_1 + \lambda + p \alpha)] + [\theta_1 \theta (\alpha +
    \lambda) (\alpha + \lambda_1) (\theta_1 + \lambda) \{(\theta_1 + \lambda_1) (\alpha + \theta_1) + p
    \alpha \lambda_1\} + p \alpha^2 \theta (\alpha + \theta_1) (\theta_1 + \lambda_1) \{(\alpha + \lambda)
    (\theta_1 + \lambda) + q \lambda \lambda_1\} + \theta_1 q \lambda_1 \alpha (\lambda + \theta) (\alpha +
    \theta_1) (\theta_1 + \lambda_1) \{(\lambda + \theta_1) + p \alpha\}]] / [\theta \theta_1 \alpha
    (\lambda + \theta_1) (\alpha + \theta_1) (\theta_1 + \lambda_1) (\alpha + \lambda) (\alpha + \lambda_1)]
  'N_{14}^e': >-
    [q^2 \lambda_1 \alpha (\theta + \lambda) (\theta_1 + \lambda) (\theta_1 + \lambda_1) + q \theta (\theta
    + \lambda_1) (\theta_1 + \lambda_1) [(\alpha + \lambda) (\alpha + \lambda_1) (\theta_1 + \lambda) -
    \lambda \lambda_1 (\theta_1 + \lambda + p \alpha)] + \alpha q \lambda (\theta + \lambda_1) (\theta_1 +
    \lambda_1) [(\alpha + \lambda) (\theta_1 + \lambda) + p \lambda_1 \theta_1] - (\theta + \lambda)
    [\lambda_1 p \alpha (\theta - \theta_1) \{(\alpha + \lambda) (\theta_1 + \lambda) + q \lambda
    \lambda_1\} - \theta (\theta_1 + \lambda_1) (\theta_1 + \lambda) \{(\alpha + \lambda) (\alpha +
    \lambda_1 - p \lambda_1) - q \lambda \lambda_1\}]] / [(\alpha + \lambda) (\alpha + \lambda_1) (\theta_1
    + \lambda) (\theta_1 + \lambda) (\theta_1 + \lambda_1)]
  A: >-
    [p(\alpha+\theta_1)(\alpha+\lambda_1)^2-\alpha^2
    p(\alpha+\theta_1+\lambda_1)]/[(\theta_1\alpha(\alpha+\lambda_1)^2]
  B: '[q\lambda_1(2\alpha+\lambda_1)]/[\alpha(\alpha+\lambda_1)^2]'
  B_0: 'busy'
  N_0: 'visits'
claims:
  # Eq. 2
  - {id: eq2-p01, quantity: 'p_{01}', formula: '1'}
  - {id: eq2-p34, quantity: 'p_{34}', formula: '1'}
  - {id: eq2-p67, quantity: 'p_{67}', formula: '1'}
  - {id: 'eq2-p14,7', quantity: 'p_{14,7}', formula: '1'}
  - {id: 'eq2-p15,8', quantity: 'p_{15,8}', formula: '1'}
  - {id: eq2-p13, quantity: 'p_{13}', formula: 'g^*(\lambda)'}
  - {id: eq2-p12, quantity: 'p_{12}', formula: '1 - g^*(\lambda)'}
  - {id: 'eq2-p14,2', quantity: 'p_{14,2}', formula: '1 - g^*(\lambda)'}
  - {id: eq2-p46, quantity: 'p_{46}', formula: 'g^*(\lambda_1)'}
  - {id: 'eq2-p47,5', quantity: 'p_{47,5}', formula: '1 - g^*(\lambda_1)'}
  - {id: eq2-p45, quantity: 'p_{45}', formula: '1 - g^*(\lambda_1)'}
  - {id: 'eq2-p7,3', quantity: 'p_{7,3}', formula: 'qh^*(\lambda_1)'}
  - {id: 'eq2-p7,8', quantity: 'p_{7,8}', formula: 'p h^*(\lambda_1)'}
  - {id: 'eq2-p7,9', quantity: 'p_{7,9}', formula: '1 - h^*(\lambda_1)'}
  - {id: 'eq2-p7,12,9', quantity: 'p_{7,12,9}', formula: '[1 - h^*(\lambda_1)]q'}
  - {id: 'eq2-p7,7,9,11', quantity: 'p_{7,7,9,11}', formula: 'p[1 - h^*(\lambda_1)]'}
  - {id: 'eq2-p8,6', quantity: 'p_{8,6}', formula: 'g_1^*(\lambda_1)'}
  - {id: 'eq2-p8,10', quantity: 'p_{8,10}', formula: '1 - g_1^*(\lambda_1)'}
  - {id: 'eq2-p8,7,10', quantity: 'p_{8,7,10}', formula: '1 - g_1^*(\lambda_1)'}
  - {id: 'eq2-p12,13', quantity: 'p_{12,13}', formula: 'ph^*(\lambda)'}
  - {id: 'eq2-p12,0', quantity: 'p_{12,0}', formula: 'qh^*(\lambda)'}
  - {id: 'eq2-p12,14', quantity: 'p_{12,14}', formula: '1 - h^*(\lambda)'}
  - {id: 'eq2-p13,3', quantity: 'p_{13,3}', formula: 'g_1^*(\lambda)'}
  - {id: 'eq2-p13,15', quantity: 'p_{13,15}', formula: '1 - g_1^*(\lambda)'}
  # Eq. 3
  - {id: eq3-sum1, quantity: 'p_{12} + p_{13}', formula: '1'}
  - {id: eq3-sum2, quantity: 'p_{14,2} + p_{13}', formula: '1'}
  - {id: eq3-sum3, quantity: 'p_{45} + p_{46}', formula: '1'}
  - {id: eq3-sum4, quantity: 'p_{46} + p_{47,5}', formula: '1'}
  - {id: eq3-sum5, quantity: 'p_{7,3} + p_{7,8} + p_{7,9}', formula: '1'}
  - {id: eq3-sum6, quantity: 'p_{7,3} + p_{7,8} + p_{7,12,9} + p_{7,7,9,11}', formula: '1'}
  - {id: eq3-sum7, quantity: 'p_{86} + p_{8,10}', formula: '1'}
  - {id: eq3-sum8, quantity: 'p_{86} + p_{8,7,10}', formula: '1'}
  - {id: eq3-sum9, quantity: 'p_{12,13} + p_{12,0} + p_{12,14}', formula: '1'}
  - {id: eq3-sum10, quantity: 'p_{13,3} + p_{13,15}', formula: '1'}
  # Eq. 4
  - {id: eq4-mu0, quantity: '\mu_0', formula: '\frac{1}{\lambda}'}
  - {id: eq4-mu3, quantity: '\mu_3', formula: '\frac{1}{\lambda}'}
  - {id: eq4-mu1, quantity: '\mu_1', formula: '\frac{1}{\lambda} [1 - g^*(\lambda)]'}
  - {id: eq4-mu4, quantity: '\mu_4', formula: '\frac{1}{\lambda_1} [1 - g^*(\lambda_1)]'}
  - {id: eq4-mu6, quantity: '\mu_6', formula: '\frac{1}{\lambda_1}'}
  - {id: eq4-mu7, quantity: '\mu_7', formula: '\frac{1}{\lambda_1} [1 - h^*(\lambda_1)]'}
  - {id: eq4-mu8, quantity: '\mu_8', formula: '\frac{1}{\lambda_1} [1 - g_1^*(\lambda_1)]'}
  - {id: eq4-mu12, quantity: '\mu_{12}', formula: '\frac{1}{\lambda} [1 - h^*(\lambda)]'}
  - {id: eq4-mu13, quantity: '\mu_{13}', formula: '\frac{1}{\lambda} [1 - g_1^*(\lambda)]'}
  # Eq. 6
  - {id: eq6-mu0, quantity: '\mu_0', formula: 'm_{01}'}
  - {id: eq6-mu1, quantity: '\mu_1', formula: 'm_{12} + m_{13}'}
  - {id: eq6-mu1prime, quantity: '\mu_1^1', formula: 'm_{13} + m_{14,2}'}
  - {id: eq6-mu3, quantity: '\mu_3', formula: 'm_{34}'}
  - {id: eq6-mu4, quantity: '\mu_4', formula: 'm_{45} + m_{46}'}
  - {id: eq6-mu4prime, quantity: '\mu_4^1', formula: 'm_{46} + m_{47,5}'}
  - {id: eq6-mu6, quantity: '\mu_6', formula: 'm_{67}'}
  - {id: eq6-mu7, quantity: '\mu_7', formula: 'm_{7,8} + m_{7,3} + m_{7,9}'}
  - {id: eq6-mu7prime, quantity: '\mu_7^1', formula: 'm_{7,8} + m_{7,3} + m_{7,12,9} + m_{7,7,9,11}'}
  - {id: eq6-mu8, quantity: '\mu_8', formula: 'm_{86} + m_{8,10}'}
  - {id: eq6-mu8prime, quantity: '\mu_8^1', formula: 'm_{86} + m_{8,7,10}'}
  - {id: eq6-mu12, quantity: '\mu_{12}', formula: 'm_{12,13} + m_{12,0} + m_{12,14}'}
  - {id: eq6-mu13, quantity: '\mu_{13}', formula: 'm_{13,3} + m_{13,15}'}
  # Eq. 11
  - {id: eq11-M0, quantity: 'M_0(t)', formula: 'e^{-\lambda t}'}
  - {id: eq11-M3, quantity: 'M_3(t)', formula: 'e^{-\lambda t}'}
  - {id: eq11-M1, quantity: 'M_1(t)', formula: 'e^{-\lambda t} \bar{G}(t)'}
  - {id: eq11-M4, quantity: 'M_4(t)', formula: 'e^{-\lambda_1 t} \bar{G}(t)'}
  - {id: eq11-M6, quantity: 'M_6(t)', formula: 'e^{-\lambda_1 t}'}
  - {id: eq11-M7, quantity: 'M_7(t)', formula: 'e^{-\lambda_1 t} \bar{H}(t)'}
  - {id: eq11-M8, quantity: 'M_8(t)', formula: 'e^{-\lambda_1 t} \bar{G}_1(t)'}
  - {id: eq11-M12, quantity: 'M_{12}(t)', formula: 'e^{-\lambda t} \bar{H}(t)'}
  - {id: eq11-M13, quantity: 'M_{13}(t)', formula: 'e^{-\lambda t} \bar{G}_1(t)'}
  # Eq. 14
  - id: eq14-W1
    quantity: 'W_1(t)'
    formula: '[e^{-\lambda t} + (\lambda e^{-\lambda t} \otimes 1)] \bar{G}(t)'
  - id: eq14-W4
    quantity: 'W_4(t)'
    formula: 'e^{-\lambda_1 t} \bar{G}(t) + [(\lambda_1 e^{-\lambda_1 t} \otimes 1)] \bar{G}(t)'
  - id: eq14-W8
    quantity: 'W_8(t)'
    formula: >-
      e^{-\lambda_1 t} \bar{G}_1(t) + [(\lambda_1 e^{-\lambda_1 t} \otimes 1)] \bar{G}_1(t)
  - {id: eq14-W12, quantity: 'W_{12}(t)', formula: 'e^{-\lambda t} \bar{H}(t)'}
  - {id: eq14-W13, quantity: 'W_{13}(t)', formula: 'e^{-\lambda t} \bar{G}_1(t)'}
  - {id: eq14-W14, quantity: 'W_{14}(t)', formula: '\bar{G}(t)'}
  - {id: eq14-W15, quantity: 'W_{15}(t)', formula: '\bar{G}(t)'}
  # The recursive relations, which the paper states only for states in general
  - id: eq7-phii
    quantity: '\phi_i(t)'
    formula: '\sum_j Q_{i,j}(t) \otimes \phi_j(t) + \sum_k Q_{i,k}(t)'
  - id: eq8-R
    quantity: 'R^*(s)'
    formula: '(1 - \tilde{\phi}_0(s))/s'
  - id: eq10-Ai
    quantity: 'A_i(t)'
    formula: 'M_i(t) + \sum_j q_{i,j}^{(n)}(t) \otimes A_j(t)'
  - id: eq13-Bi
    quantity: 'B_i(t)'
    formula: 'W_i(t) + \sum_j q_{i,j}^{(n)}(t) \otimes B_j(t)'
  - id: eq16-Ni
    quantity: 'N_i(t)'
    formula: '\sum_j Q_{i,j}(t) \otimes [\delta_j + N_j(t)]'
  # The measures
  - {id: eq9-mtsf, quantity: mtsf, formula: '\frac{N_{11}}{D_{11}}'}
  - id: eq12-availability
    quantity: availability
    formula: '\frac{N_{12}}{D_{12}}'
    note: >-
      It holds once a bracket is closed after mu_4, another is moved to follow mu_13 p_12,13, and the minus
      sign that N_13 and N_14 have after p_12,14 p_7,12,9 is restored.
  - {id: eq15-busy, quantity: busy, formula: '\frac{N_{13}}{D_{12}}'}
  - {id: eq17-visits, quantity: visits, formula: '\frac{N_{14}}{D_{12}}'}
  - {id: s8-profit, quantity: profit, formula: 'K_1 A_0 - K_2 B_0 - K_3 N_0'}
  # Section 9
  - {id: s9-mtsf, quantity: mtsf, formula: 'N_{11}^e/D_{11}^e'}
  - {id: s9-availability, quantity: availability, formula: 'N_{12}^e/D_{12}^e'}
  - {id: s9-busy, quantity: busy, formula: 'N_{13}^e/D_{12}^e'}
  - {id: s9-visits, quantity: visits, formula: 'N_{14}^e/D_{12}^e'}
untranscribed:
  - what: 'W_7(t) in eq. 14'
    why: >-
      It convolves the arbitrary density h(t) and then multiplies by a survival function, which has no form
      in the transforms of the model.
  - what: 'Figures 1 to 4'
    why: >-
      The conversion lost them, and the paper states neither their data nor its parameter values.
