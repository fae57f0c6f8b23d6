format: 1
notes:
  - >-
    The transcription is model-labelled. It was made from a text conversion of the paper, so an error may be
    the conversion's and not the authors'.
  - >-
    A superscript e marks the paper's particular case, in which every time is exponential. There, D_1 uses
    the paper's own eq. 38 for mu prime.
definitions:
  N_1: '\mu_0 + \mu_1 p_{01} + \mu_4 p_{04}'
  D: '1 - p_{01} p_{10} - p_{04} p_{40}'
  N_2: '\mu_0(1 - p_{46})p_{10} + \mu_1(p_{01}p_{40} + p_{47}) + \mu_4(p_{04}p_{10})'
  D_1: >-
    \mu_0(1 - p_{46})p_{10} + (\mu'_1 + p_{15}\mu_5)(p_{01}p_{40} + p_{47}) + \mu'_4(p_{04}p_{10})
  N_3: 'W_1^*(0)(p_{01}p_{40} + p_{47})'
  N_4: 'W_4^*(0)(p_{04}p_{10}) + p_{15}W_5^*(0)(p_{01}p_{40} + p_{47})'
  N_5: '(1 - p_{15})(p_{01}p_{40} + p_{47})'
  N_6: >-
    p_{04}p_{10} + (p_{01}p_{40} + p_{47}) \left(\frac{p_{12}p_{3,10}}{1 - p_{38}} + p_{15} \right)
  '\mu_1^e': >-
    \frac{1}{(\pi + \alpha + \lambda)} \times \left[\frac{(\pi + \alpha)}{(\pi + \alpha + \lambda)} +
    \frac{\lambda}{(\beta + \alpha)} \left(\left(\frac{1}{(\lambda + \alpha + \beta)} + \frac{1}{\pi} +
    \frac{1}{\beta} \right) \right. \right. \left. \left. \times (\beta + \alpha + \lambda) + \alpha
    \left(\frac{1}{\delta} + \frac{1}{\beta} \right) \right) \right]
  'N_1^e': >-
    \frac{1}{(\alpha + \lambda)} \left(1 + \frac{\lambda}{(\lambda + \alpha + \pi)} + \frac{\alpha}{(\lambda
    + \alpha + \delta)} \right)
  'D^e': >-
    1 - \frac{1}{(\alpha + \lambda)} \left(\frac{\lambda\pi}{(\lambda + \alpha + \pi)} +
    \frac{\alpha\delta}{(\lambda + \alpha + \delta)} \right)
  'N_2^e': '\frac{(\pi + \lambda)}{(\alpha + \lambda)(\lambda + \alpha + \pi)}'
  'D_1^e': >-
    \frac{\pi(\delta + \lambda)}{(\alpha + \lambda)(\lambda + \alpha + \pi)(\delta + \alpha + \lambda)} +
    \frac{\alpha\pi}{\delta(\alpha + \lambda)(\lambda + \alpha + \pi)} + \frac{\lambda}{(\alpha + \lambda)}
    \left(\mu_1^e + \frac{\alpha}{\delta(\lambda + \alpha + \pi)} \right)
  'N_3^e': '\frac{\lambda(\pi + \lambda)}{\pi(\alpha + \lambda)(\lambda + \alpha + \pi)}'
  'N_4^e': '\frac{2\alpha\lambda}{\delta(\alpha + \lambda)(\lambda + \alpha + \pi)}'
  'N_5^e': '\frac{\lambda(\pi + \lambda)}{(\alpha + \lambda)(\lambda + \alpha + \pi)}'
  'N_6^e': >-
    \frac{\alpha}{(\alpha + \lambda)(\lambda + \alpha + \pi)} (\lambda(\lambda\beta + \lambda\alpha + 1) +
    \pi)
  'B_0^R': 'busy_repair'
  'B_0^P': 'busy_pm'
  'R_0^R': 'repairs'
  'R_0^P': 'maintenances'
  'B_i^R': 'busy_repair'
  'B_i^P': 'busy_pm'
  'R_i^R': 'repairs'
  'R_i^P': 'maintenances'
claims:
  # Section 4
  - {id: s4-p01-integral, quantity: 'p_{01}', formula: '\int_0^{\infty} \lambda e^{-(\lambda+\alpha)t} dt'}
  - {id: s4-p01, quantity: 'p_{01}', formula: '\frac{\lambda}{\lambda + \alpha}'}
  - {id: s4-p12, quantity: 'p_{12}', formula: '\frac{\lambda}{\lambda + \alpha}(1 - g^*(\alpha + \lambda))'}
  - {id: s4-p04, quantity: 'p_{04}', formula: '\frac{\alpha}{\lambda + \alpha}'}
  - {id: s4-p10, quantity: 'p_{10}', formula: 'g^*(\alpha + \lambda)'}
  - {id: s4-p31, quantity: 'p_{31}', formula: 'r^*(\alpha + \lambda)'}
  - {id: s4-p15, quantity: 'p_{15}', formula: '\frac{\alpha}{\lambda + \alpha}(1 - g^*(\alpha + \lambda))'}
  - {id: s4-p23, quantity: 'p_{23}', formula: '1'}
  - {id: s4-p40, quantity: 'p_{40}', formula: 'f^*(\alpha + \lambda)'}
  - {id: s4-p38, quantity: 'p_{38}', formula: '\frac{\lambda}{\lambda + \alpha}(1 - r^*(\alpha + \lambda))'}
  - id: 's4-p3,10'
    quantity: 'p_{3,10}'
    formula: '\frac{\alpha}{\lambda + \alpha}(1 - r^*(\alpha + \lambda))'
  - {id: s4-p51, quantity: 'p_{51}', formula: '1'}
  - {id: s4-p46, quantity: 'p_{46}', formula: '\frac{\alpha}{\lambda + \alpha}(1 - f^*(\alpha + \lambda))'}
  - {id: s4-p47, quantity: 'p_{47}', formula: '\frac{\lambda}{\lambda + \alpha}(1 - f^*(\alpha + \lambda))'}
  - {id: s4-p89, quantity: 'p_{89}', formula: '1'}
  - {id: s4-p64, quantity: 'p_{64}', formula: '1'}
  - {id: s4-p71, quantity: 'p_{71}', formula: '1'}
  - {id: 's4-p11,1', quantity: 'p_{11,1}', formula: '1'}
  - {id: s4-p93, quantity: 'p_{93}', formula: '1'}
  - {id: 's4-p10,11', quantity: 'p_{10,11}', formula: '1'}
  - {id: s4-sum1, quantity: 'p_{01} + p_{04}', formula: '1'}
  - {id: s4-sum2, quantity: 'p_{10} + p_{12} + p_{15}', formula: '1'}
  - {id: s4-sum3, quantity: 'p_{23}', formula: '1'}
  - {id: s4-sum4, quantity: 'p_{31} + p_{38} + p_{3,10}', formula: '1'}
  - {id: s4-sum5, quantity: 'p_{40} + p_{46} + p_{47}', formula: '1'}
  - {id: s4-sum6, quantity: 'p_{51}', formula: '1'}
  - {id: s4-sum7, quantity: 'p_{64}', formula: '1'}
  - {id: s4-sum8, quantity: 'p_{71}', formula: '1'}
  - {id: s4-sum9, quantity: 'p_{89} + p_{93} + p_{10,11}', formula: '1'}
  - {id: s4-sum10, quantity: 'p_{11,1}', formula: '1'}
  # Section 5
  - {id: s5-m01, quantity: 'm_{01}', formula: '\frac{\lambda}{(\lambda + \alpha)^2}'}
  - {id: s5-m04, quantity: 'm_{04}', formula: '\frac{\alpha}{(\lambda + \alpha)^2}'}
  - {id: s5-m10, quantity: 'm_{10}', formula: '(-g^{*''}(\alpha + \lambda))'}
  - id: s5-m12
    quantity: 'm_{12}'
    formula: >-
      \frac{\lambda}{\lambda + \alpha}(g^{*'}(\alpha + \lambda)) + (1 - g^*(\alpha +
      \lambda))\frac{\lambda}{(\lambda + \alpha)^2}
  - {id: s5-m23, quantity: 'm_{23}', formula: '(-g^{*''}(0))'}
  - id: s5-m15
    quantity: 'm_{15}'
    formula: >-
      \frac{\alpha}{\lambda + \alpha}(g^{*'}(\alpha + \lambda)) + (1 - g^*(\alpha +
      \lambda))\frac{\alpha}{(\lambda + \alpha)^2}
  - {id: s5-m31, quantity: 'm_{31}', formula: '(-r^{*''}(\alpha + \lambda))'}
  - id: s5-m38
    quantity: 'm_{38}'
    formula: >-
      \frac{\lambda}{\lambda + \alpha}(r^{*'}(\alpha + \lambda)) + (1 - r^*(\alpha +
      \lambda))\frac{\lambda}{(\lambda + \alpha)^2}
  - {id: s5-m40, quantity: 'm_{40}', formula: '(-f^{*''}(\alpha + \lambda))'}
  - id: 's5-m3,10'
    quantity: 'm_{3,10}'
    formula: >-
      \frac{\alpha}{\lambda + \alpha}(r^{*'}(\alpha + \lambda)) + (1 - r^*(\alpha +
      \lambda))\frac{\alpha}{(\lambda + \alpha)^2}
  - {id: s5-m51, quantity: 'm_{51}', formula: '(-f^{*''}(0))'}
  - id: s5-m47
    quantity: 'm_{47}'
    formula: >-
      \frac{\lambda}{\lambda + \alpha}(f^{*'}(\alpha + \lambda)) + (1 - f^*(\alpha +
      \lambda))\frac{\lambda}{(\lambda + \alpha)^2}
  - {id: s5-m64, quantity: 'm_{64}', formula: '(-f^{*''}(0))'}
  - id: s5-m46
    quantity: 'm_{46}'
    formula: >-
      \frac{\alpha}{\lambda + \alpha}(f^{*'}(\alpha + \lambda)) + (1 - f^*(\alpha +
      \lambda))\frac{\alpha}{(\lambda + \alpha)^2}
  - {id: s5-m71, quantity: 'm_{71}', formula: '(-f^{*''}(0))'}
  - {id: s5-m89, quantity: 'm_{89}', formula: '(-r^{*''}(0))'}
  - {id: s5-m93, quantity: 'm_{93}', formula: '(-g^{*''}(0))'}
  - {id: 's5-m10,11', quantity: 'm_{10,11}', formula: '-(r^{*''}(0))'}
  - {id: 's5-m11,1', quantity: 'm_{11,1}', formula: '-(f^{*''}(0))'}
  - {id: eq3-mu0, quantity: '\mu_0', formula: 'm_{01} + m_{04}'}
  - {id: eq3-mu1, quantity: '\mu_1', formula: 'm_{10} + m_{12} + m_{15}'}
  - {id: eq3-mu4, quantity: '\mu_4', formula: 'm_{40} + m_{46} + m_{47}'}
  - {id: eq3-mu5, quantity: '\mu_5', formula: 'm_{51}'}
  - {id: eq3-muprime4, quantity: '\mu''_4', formula: 'm_{40} + m_{41.7} + m_{44.6}'}
  # Eqs. 12, 18 and 24
  - {id: eq12-M0, quantity: 'M_0(t)', formula: 'e^{-(\lambda+\alpha)t}'}
  - {id: eq12-M1, quantity: 'M_1(t)', formula: '\overline{G}(t)e^{-(\lambda+\alpha)t}'}
  - {id: eq12-M4, quantity: 'M_4(t)', formula: '\overline{F}(t)e^{-(\lambda+\alpha)t}'}
  - id: eq18-W1
    quantity: 'W_1(t)'
    formula: >-
      e^{-(\lambda+\alpha)t}\overline{G(t)} + (\lambda e^{-(\lambda+\alpha)t} \oplus 1)]\overline{G(t)}
  - id: eq24-W4
    quantity: 'W_4(t)'
    formula: >-
      e^{-(\lambda+\alpha)t}\overline{F(t)} + (\alpha e^{-(\lambda+\alpha)t} \oplus 1)]\overline{F(t)} +
      (\lambda e^{-(\lambda+\alpha)t} \oplus 1)]\overline{F(t)}
  - {id: eq24-W5, quantity: 'W_5(t)', formula: '\overline{F(t)}'}
  # The recursive relations
  - id: eq3-muprime1
    quantity: '\mu''_1'
    formula: 'm_{10} + m_{11.23} + m_{11.2(3,8,9)^n} + m_{11.2,3,10,11} + m_{11.2(3,8,9)^n 10,11} + m_{15}'
    note: The loop (3,8,9) is summed over every n from 1.
  - id: eq4-phi0
    quantity: '\varphi_0(t)'
    formula: 'Q_{01}(t) \otimes \varphi_1(t) + Q_{04}(t) \otimes \varphi_4(t)'
  - id: eq5-phi1
    quantity: '\varphi_1(t)'
    formula: 'Q_{10}(t) \otimes \varphi_0(t) + Q_{12}(t) + Q_{15}(t)'
  - id: eq6-phi4
    quantity: '\varphi_4(t)'
    formula: 'Q_{40}(t) \otimes \varphi_0(t) + Q_{46}(t) + Q_{47}(t)'
  - id: eq8-A0
    quantity: 'A_0(t)'
    formula: 'M_0(t) + q_{01}(t) \oplus A_1(t) + q_{04}(t) \oplus A_4(t)'
  - id: eq9-A1
    quantity: 'A_1(t)'
    formula: >-
      M_1(t) + q_{10}(t) \oplus A_0(t) + (q_{11.23}(t) + q_{11.2(3,8,9)^n}(t) + q_{11.2,3,10,11}(t) +
      q_{11.2(3,8,9)^n 10,11}(t)) \oplus A_1(t) + q_{15}(t) \oplus A_5(t)
  - id: eq10-A4
    quantity: 'A_4(t)'
    formula: 'M_4(t) + q_{40}(t) \oplus A_0(t) + q_{41.7}(t) \oplus A_1(t) + q_{44.6}(t) \oplus A_4(t)'
  - id: eq11-A5
    quantity: 'A_5(t)'
    formula: 'q_{51}(t) \oplus A_1(t)'
  - id: eq14-B0R
    quantity: 'B_0^R(t)'
    formula: 'q_{01}(t) \oplus B_1^R(t) + q_{04}(t) \oplus B_4^R(t)'
  - id: eq15-B1R
    quantity: 'B_1^R(t)'
    formula: >-
      W_1(t) + q_{10}(t) \oplus B_0^R(t) + (q_{11.23}(t) + q_{11.2(3,8,9)^n}(t) + q_{11.2,3,10,11}(t) +
      q_{11.2(3,8,9)^n,10,11}(t)) \oplus B_1^R(t) + q_{15}(t) \oplus B_5^R(t)
  - id: eq16-B4R
    quantity: 'B_4^R(t)'
    formula: 'q_{40}(t) \oplus B_0^R(t) + q_{41.7}(t) \oplus B_1^R(t) + q_{44.6}(t) \oplus B_4^R(t)'
  - id: eq17-B5R
    quantity: 'B_5^R(t)'
    formula: 'q_{51}(t) \oplus B_1^R(t)'
  - id: eq20-B0P
    quantity: 'B_0^P(t)'
    formula: 'q_{01}(t) \oplus B_1^P(t) + q_{04}(t) \oplus B_4^P(t)'
  - id: eq21-B1P
    quantity: 'B_1^P(t)'
    formula: >-
      q_{10}(t) \oplus B_0^P(t) + (q_{11.23}(t) + q_{11.2(3,8,9)^n}(t) + q_{11.2,3,10,11}(t) +
      q_{11.2(3,8,9)^n_{10,11}}(t)) \oplus B_1^P(t) + q_{15}(t) \oplus B_5^P(t)
  - id: eq22-B4P
    quantity: 'B_4^P(t)'
    formula: 'W_4(t) + q_{40}(t) \oplus B_0^P(t) + q_{41.7}(t) \oplus B_1^P(t) + q_{44.6}(t) \oplus B_4^P(t)'
  - id: eq23-B5P
    quantity: 'B_5^P(t)'
    formula: 'W_5(t) + q_{51}(t) \oplus B_1^P(t)'
  - id: eq26-R0R
    quantity: 'R_0^R(t)'
    formula: 'Q_{01}(t) \otimes R_1^R(t) + Q_{04}(t) \otimes R_4^R(t)'
  - id: eq27-R1R
    quantity: 'R_1^R(t)'
    formula: >-
      Q_{10}(t) \otimes (1 + R_0^R(t)) + (Q_{11.23}(t) + Q_{11.2(3,8,9)^n}(t) + Q_{11.2,3,10,11}(t) +
      Q_{11.2(3,8,9)^n_{10,11}}(t)) \otimes (1 + R_1^R(t)) + Q_{15}(t) \otimes R_5^R(t)
  - id: eq28-R4R
    quantity: 'R_4^R(t)'
    formula: 'Q_{40}(t) \otimes R_0^R(t) + Q_{41.7}(t) \otimes R_1^R(t) + Q_{44.6}(t) \otimes R_4^R(t)'
  - id: eq29-R5R
    quantity: 'R_5^R(t)'
    formula: 'Q_{51}(t) \otimes R_1^R(t)'
  - id: eq31-R0P
    quantity: 'R_0^P(t)'
    formula: 'Q_{01}(t) \otimes R_1^P(t) + Q_{04}(t) \otimes R_4^P(t)'
  - id: eq32-R1P
    quantity: 'R_1^P(t)'
    formula: >-
      Q_{10}(t) \otimes R_0^P(t) + (Q_{11.23}(t) + Q_{11.2(3,8,9)^n}(t)) \otimes R_1^P(t) +
      (Q_{11.2,3,10,11}(t) + Q_{11.2(3,8,9)^n_{10,11}}(t)) \otimes (1 + R_1^P(t)) + Q_{15}(t) \otimes R_5^P(t)
  - id: eq33-R4P
    quantity: 'R_4^P(t)'
    formula: >-
      Q_{40}(t) \otimes (1 + R_0^P(t)) + Q_{41.7}(t) \otimes (1 + R_1^P(t)) + Q_{44.6}(t) \otimes (1 +
      R_4^P(t))
  - id: eq34-R5P
    quantity: 'R_5^P(t)'
    formula: 'Q_{51}(t) \otimes (1 + R_1^P(t))'
  # The measures
  - {id: eq7-mtsf, quantity: mtsf, formula: '\frac{N_1}{D}'}
  - {id: eq13-availability, quantity: availability, formula: '\frac{N_2}{D_1}'}
  - {id: eq19-busy_repair, quantity: busy_repair, formula: '\frac{N_3}{D_1}'}
  - {id: eq25-busy_pm, quantity: busy_pm, formula: '\frac{N_4}{D_1}'}
  - {id: eq30-repairs, quantity: repairs, formula: '\frac{N_5}{D_1}'}
  - {id: eq35-maintenances, quantity: maintenances, formula: '\frac{N_6}{D_1}'}
  - {id: eq36-profit, quantity: profit, formula: 'K_0 A_0 - K_1 B_0^R - K_2 B_0^P - K_3 R_0^R - K_4 R_0^P'}
  # Section 13
  - {id: eq37-g, quantity: 'g^*(s)', formula: '\frac{\pi}{s + \pi}'}
  - {id: eq37-g-0, quantity: 'g^*(0)', formula: '1'}
  - {id: eq37-g-slope, quantity: 'g^{*''}(s)', formula: '-\frac{\pi}{(s + \pi)^2}'}
  - {id: eq37-g-slope0, quantity: 'g^{*''}(0)', formula: '-\frac{1}{\pi}'}
  - {id: eq37-r, quantity: 'r^*(s)', formula: '\frac{\beta}{s + \beta}'}
  - {id: eq37-r-0, quantity: 'r^*(0)', formula: '1'}
  - {id: eq37-r-slope, quantity: 'r^{*''}(s)', formula: '-\frac{\beta}{(s + \beta)^2}'}
  - {id: eq37-r-slope0, quantity: 'r^{*''}(0)', formula: '-\frac{1}{\beta}'}
  - {id: eq37-f, quantity: 'f^*(s)', formula: '\frac{\delta}{s + \delta}'}
  - {id: eq37-f-0, quantity: 'f^*(0)', formula: '1'}
  - {id: eq37-f-slope, quantity: 'f^{*''}(s)', formula: '-\frac{\delta}{(s + \delta)^2}'}
  - {id: eq37-f-slope0, quantity: 'f^{*''}(0)', formula: '-\frac{1}{\delta}'}
  - {id: eq38-muprime1, quantity: '\mu_1''', formula: '\mu_1^e'}
  - {id: s13-mtsf, quantity: mtsf, formula: '\frac{N_1^e}{D^e}'}
  - {id: s13-availability, quantity: availability, formula: '\frac{N_2^e}{D_1^e}'}
  - {id: s13-busy_repair, quantity: busy_repair, formula: '\frac{N_3^e}{D_1^e}'}
  - {id: s13-busy_pm, quantity: busy_pm, formula: '\frac{N_4^e}{D_1^e}'}
  - {id: s13-repairs, quantity: repairs, formula: '\frac{N_5^e}{D_1^e}'}
  - {id: s13-maintenances, quantity: maintenances, formula: '\frac{N_6^e}{D_1^e}'}
tables:
  - id: table1
    quantity: mtsf
    formula: '\frac{N_1^e}{D^e}'
    vary: lambda
    columns: [{}, {beta: 5.5}, {delta: 3.2}, {alpha: 2.9}, {pi: 2.3}]
    rows: |
      0.1  0.963764  0.963764  0.973705  1.00671   0.96467339
      0.2  0.920564  0.920564  0.929497  0.959836  0.92219172
      0.3  0.880995  0.880995  0.889056  0.917041  0.88319088
      0.4  0.844626  0.844626  0.851927  0.877823  0.84726784
      0.5  0.811087  0.811087  0.817724  0.841759  0.81407867
      0.6  0.780066  0.780066  0.786119  0.808487  0.78332822
      0.7  0.751293  0.751293  0.75683   0.777699  0.75476179
      0.8  0.724534  0.724534  0.729614  0.749132  0.72815856
      0.9  0.699588  0.699588  0.704261  0.722556  0.70332613
  - id: table2
    quantity: availability
    formula: '\frac{N_2^e}{D_1^e}'
    vary: lambda
    columns: [{}, {beta: 5.5}, {delta: 3.2}, {alpha: 2.9}, {pi: 2.3}]
    rows: |
      0.1  0.662463  0.662532  0.67267985  0.67326055  0.66346589
      0.2  0.646351  0.646608  0.65632614  0.65681518  0.64845399
      0.3  0.629478  0.630011  0.63916289  0.6395808   0.63272461
      0.4  0.612086  0.612959  0.62144541  0.62180687  0.61647982
      0.5  0.594385  0.595642  0.60339453  0.60370975  0.59989823
      0.6  0.576555  0.578221  0.58519833  0.58547418  0.58313542
      0.7  0.558746  0.560832  0.56701458  0.56725556  0.56632515
      0.8  0.541082  0.543588  0.54897357  0.54918247  0.54958074
      0.9  0.523664  0.52658   0.53118107  0.53135957  0.53299689
  - id: table3
    quantity: profit
    formula: '\frac{K_0 N_2^e - K_1 N_3^e - K_2 N_4^e - K_3 N_5^e - K_4 N_6^e}{D_1^e}'
    vary: lambda
    columns: [{}, {beta: 5.5}, {delta: 3.2}, {alpha: 2.9}, {pi: 2.3}]
    rows: |
      0.1  7411.316  7408.477  7531.168  7608.732  7456.974
      0.2  6590.387  6579.506  6702.449  6786.38   6686.794
      0.3  5695.93   5672.399  5798.063  5893.162  5844.286
      0.4  4751.857  4711.563  4842.563  4952.539  4950.468
      0.5  3778.124  3717.388  3856.448  3984.092  4023.238
      0.6  2791.163  2706.715  2856.604  3003.941  3077.652
      0.7  1804.313  1693.277  1856.737  2025.163  2126.224
      0.8  828.2337  688.1128  867.7929  1058.193  1179.211
      0.9  -128.713  -300.041  -101.645  111.1986  244.8994
untranscribed:
  - what: 'Figures 1 to 4'
    why: 'The conversion lost them. Figures 2 to 4 plot Tables 1 to 3.'
