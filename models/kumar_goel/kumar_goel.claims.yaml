format: 1
notes:
  - >-
    The transcription is model-labelled. It was made from a text conversion of the paper, so an error may be
    the conversion's and not the authors'.
  - >-
    The paper's mu with a superscript 1 is read as mu prime, and its capital P_ij as p_ij. Its B_1 has two
    meanings: the busy period is written B_1^b here.
  - >-
    The busy periods and visits are printed as numerators, and are judged over the paper's D.
  - >-
    No shape between 0.1 and 20 explains Table 1. Its first cell is met at k = 0.515 and at k = 2.047, and
    the cell below it at neither.
definitions:
  A: '1 - P_{46}P_{67}P_{73}/B'
  B: '1 - (P_{68}P_{86} + P_{67}P_{7,16}P_{16,6})'
  N: >-
    (\mu_0 + \mu_1) + (p_{13}\mu_3 + \mu_4)/A_1 + (\mu_6 + p_{68}\mu_8)(p_{46} + p_{45}p_{16,6}(p_{7,16} +
    p_{79}p_{9,12}p_{12,13}p_{13,15})/C)/A_1 * B_1 + (\mu_7 + p_{79}p_{9,12}(\mu_{12} + p_{12,13}\mu_{13} +
    p_{12,13}p_{13,15}\mu_{16}) + p_{7,16}\mu_{16})(p_{45} + (p_{46}p_{67})/B_1)/A_1 * C
  D: >-
    (\mu_0 + \mu_1^1) + (p_{13}\mu_3 + \mu_4^1)/A_1 + (\mu_6 + p_{68}\mu_8^1)(p_{46} +
    p_{45}p_{16,6}(p_{7,16} + p_{79}p_{9,12}p_{12,13}p_{13,15})/C)/A_1 * B_1 + (\mu_7^1 +
    p_{79}p_{9,12}(\mu_{12} + p_{12,13}\mu_{13} + p_{12,13}p_{13,15}\mu_{16}^1) + p_{7,16}\mu_{16}^1)(p_{45}
    + (p_{46}p_{67})/B_1)/A_1 * C + p_{79}p_{9,12}(p_{12,14}\mu_{14} + p_{12,13}p_{13,15}\mu_{15})(p_{45} +
    (p_{46}p_{67})/B_1)/A_1 * C
  A_1: '1 - (p_{73}(p_{46}p_{67}/B_1 + p_{45} + p_{46}p_{68}p_{8,10}/B_1))/C'
  B_1: 'A_2 - p_{16,6}A_2(p_{7,16} + p_{79}p_{9,12}p_{12,13}p_{13,15})/C'
  C: >-
    1 - (p_{79}p_{9,17} + p_{7,16}p_{16,11} + p_{79}p_{9,12}(p_{12,14} + p_{12,13}p_{13,15}p_{16,11}))
  A_2: '1 - p_{68}p_{86}'
  'B_1^b': >-
    W_1 + W_4/A_1 + (p_{79}p_{9,12}(p_{12,14}W_{14} + p_{12,13}(W_{13} + p_{13,15}W_{15} +
    p_{13,15}p_{15,16}W_{16})) + p_{7,16}W_{16})(p_{45} + (p_{46}p_{67})/B_1)/A_1 * C)
  B_2: '(W_7 + p_{79}p_{9,12}W_{12})(p_{45} + (p_{46}p_{67})/B_1)/A_1 * C)'
  B_3: >-
    p_{68}(p_{46} + p_{45}p_{16,6}(p_{7,16} + p_{79}p_{9,12}p_{12,13}p_{13,15}))/C/A_1 * B_1 * W_8
  E_1: >-
    1 + 1/A_1 + (p_{79}p_{9,12}(p_{12,14} + p_{12,13}(1 + p_{13,15} + p_{13,15}p_{15,16})) +
    p_{7,16}((p_{45} + (p_{46}p_{67})/B_1)/A_1 * C))
  E_2: '(1 + p_{79}p_{9,12}) ((p_{45} + (p_{46}p_{67})/B_1)/A_1 * C)'
  E_3: >-
    p_{68}(p_{46} + p_{45}p_{16,6}(p_{7,16} + p_{79}p_{9,12}p_{12,13}p_{13,15}))/C/A_1 * B_1
  T: >-
    \mu_0 + \mu_1 + P_{13}(\mu_3 + \mu_4)/A + P_{13}P_{46}(\mu_6 + P_{68}\mu_8)/AB +
    P_{13}P_{46}P_{67}(\mu_7 + P_{7,16}\mu_{16})/AB
  'P_{13}': 'p_{13}'
  'P_{16,6}': 'p_{16,6}'
  'P_{46}': 'p_{46}'
  'P_{67}': 'p_{67}'
  'P_{68}': 'p_{68}'
  'P_{7,16}': 'p_{7,16}'
  'P_{73}': 'p_{73}'
  'P_{86}': 'p_{86}'
claims:
  # Section 1.3
  - {id: s1-p01, quantity: 'p_{01}', formula: '\int_0^{\infty} f(t)dt'}
  - {id: s1-p34, quantity: 'p_{34}', formula: '\int_0^{\infty} f(t)dt'}
  - {id: s1-p12, quantity: 'p_{12}', formula: '\int_0^{\infty} f(t)\overline{G(t)}dt'}
  - {id: s1-p13, quantity: 'p_{13}', formula: '\int_0^{\infty} g(t)\overline{F(t)}dt'}
  - {id: s1-p24, quantity: 'p_{24}', formula: '\int_0^{\infty} g(t)dt'}
  - {id: s1-p57, quantity: 'p_{57}', formula: '\int_0^{\infty} g(t)dt'}
  - {id: 's1-p14,7', quantity: 'p_{14,7}', formula: '\int_0^{\infty} g(t)dt'}
  - {id: 's1-p15,16', quantity: 'p_{15,16}', formula: '\int_0^{\infty} g(t)dt'}
  - {id: s1-p45, quantity: 'p_{45}', formula: '\int_0^{\infty} f_1(t)\overline{G(t)}dt'}
  - {id: s1-p46, quantity: 'p_{46}', formula: '\int_0^{\infty} g(t)\overline{F_1(t)}dt'}
  - {id: s1-p67, quantity: 'p_{67}', formula: '\int_0^{\infty} f_1(t)\overline{W(t)}dt'}
  - {id: s1-p68, quantity: 'p_{68}', formula: '\int_0^{\infty} w(t)\overline{F_1(t)}dt'}
  - {id: s1-p73, quantity: 'p_{73}', formula: '\int_0^{\infty} qh(t)\overline{F_1(t)}dt'}
  - {id: s1-p79, quantity: 'p_{79}', formula: '\int_0^{\infty} f_1(t)\overline{H(t)}dt'}
  - {id: 's1-p7,16', quantity: 'p_{7,16}', formula: '\int_0^{\infty} ph(t)\overline{F(t)}dt'}
  - {id: s1-p86, quantity: 'p_{86}', formula: '\int_0^{\infty} g_2(t)\overline{F_1(t)}dt'}
  - {id: 's1-p8,10', quantity: 'p_{8,10}', formula: '\int_0^{\infty} f_1(t)\overline{G_2(t)}dt'}
  - {id: 's1-p9,12', quantity: 'p_{9,12}', formula: '\int_0^{\infty} qh(t)dt'}
  - {id: 's1-p9,17', quantity: 'p_{9,17}', formula: '\int_0^{\infty} ph(t)dt'}
  - {id: 's1-p10,7', quantity: 'p_{10,7}', formula: '\int_0^{\infty} g_2(t)dt'}
  - {id: 's1-p11,7', quantity: 'p_{11,7}', formula: '\int_0^{\infty} g_1(t)dt'}
  - {id: 's1-p17,7', quantity: 'p_{17,7}', formula: '\int_0^{\infty} g_1(t)dt'}
  - {id: 's1-p12,0', quantity: 'p_{12,0}', formula: '\int_0^{\infty} qh(t)\overline{F(t)}dt'}
  - {id: 's1-p12,13', quantity: 'p_{12,13}', formula: '\int_0^{\infty} ph(t)\overline{F(t)}dt'}
  - {id: 's1-p12,14', quantity: 'p_{12,14}', formula: '\int_0^{\infty} f(t)\overline{H(t)}dt'}
  - {id: 's1-p13,3', quantity: 'p_{13,3}', formula: '\int_0^{\infty} g_1(t)\overline{F(t)}dt'}
  - {id: 's1-p13,15', quantity: 'p_{13,15}', formula: '\int_0^{\infty} f(t)\overline{G_1(t)}dt'}
  - {id: 's1-p16,6', quantity: 'p_{16,6}', formula: '\int_0^{\infty} g_1(t)\overline{F_1(t)}dt'}
  - {id: 's1-p16,11', quantity: 'p_{16,11}', formula: '\int_0^{\infty} f_1(t)\overline{G_1(t)}dt'}
  - {id: s1-sum1, quantity: 'p_{12} + p_{13}', formula: '1'}
  - {id: s1-sum2, quantity: 'p_{45} + p_{46}', formula: '1'}
  - {id: s1-sum3, quantity: 'p_{67} + p_{68}', formula: '1'}
  - {id: s1-sum4, quantity: 'p_{73} + p_{79} + p_{7,16}', formula: '1'}
  - {id: s1-sum5, quantity: 'p_{86} + p_{8,10}', formula: '1'}
  - {id: s1-sum6, quantity: 'p_{9,12} + p_{9,17}', formula: '1'}
  - {id: s1-sum7, quantity: 'p_{12,0} + p_{12,13} + p_{12,14}', formula: '1'}
  - {id: s1-sum8, quantity: 'p_{13,3} + p_{13,15}', formula: '1'}
  - {id: s1-sum9, quantity: 'p_{16,6} + p_{16,11}', formula: '1'}
  - {id: s1-mu0, quantity: '\mu_0', formula: '\int_0^{\infty} \overline{F(t)}dt'}
  - {id: s1-mu3, quantity: '\mu_3', formula: '\int_0^{\infty} \overline{F(t)}dt'}
  - {id: s1-mu1, quantity: '\mu_1', formula: '\int_0^{\infty} \overline{F(t)G(t)}dt'}
  - {id: s1-mu2, quantity: '\mu_2', formula: '\int_0^{\infty} \overline{G(t)}dt'}
  - {id: s1-mu4, quantity: '\mu_4', formula: '\int_0^{\infty} \overline{F_1(t)G(t)}dt'}
  - {id: s1-mu5, quantity: '\mu_5', formula: '\int_0^{\infty} \overline{G(t)}dt'}
  - {id: s1-mu6, quantity: '\mu_6', formula: '\int_0^{\infty} \overline{F_1(t)W(t)}dt'}
  - {id: s1-mu7, quantity: '\mu_7', formula: '\int_0^{\infty} \overline{F_1(t)H(t)}dt'}
  - {id: s1-mu8, quantity: '\mu_8', formula: '\int_0^{\infty} \overline{G_2(t)F_1(t)}dt'}
  - {id: s1-mu9, quantity: '\mu_9', formula: '\int_0^{\infty} \overline{H(t)}dt'}
  - {id: s1-mu10, quantity: '\mu_{10}', formula: '\int_0^{\infty} \overline{G_2(t)}dt'}
  - {id: s1-mu11, quantity: '\mu_{11}', formula: '\int_0^{\infty} \overline{G_1(t)}dt'}
  - {id: s1-mu12, quantity: '\mu_{12}', formula: '\int_0^{\infty} \overline{F(t)H(t)}dt'}
  - {id: s1-mu13, quantity: '\mu_{13}', formula: '\int_0^{\infty} \overline{F(t)G_1(t)}dt'}
  - {id: s1-mu16, quantity: '\mu_{16}', formula: '\int_0^{\infty} \overline{F_1(t)G_1(t)}dt'}
  # The measures
  - {id: s2-mtsf, quantity: mtsf, formula: 'T'}
  - {id: s3-availability, quantity: availability, formula: 'N/D'}
  - {id: s4-busy_repair, quantity: busy_repair, formula: 'B_1^b/D'}
  - {id: s4-busy_inspection, quantity: busy_inspection, formula: 'B_2/D'}
  - {id: s4-busy_pm, quantity: busy_pm, formula: 'B_3/D'}
  - {id: s5-visits_repair, quantity: visits_repair, formula: 'E_1/D'}
  - {id: s5-visits_inspection, quantity: visits_inspection, formula: 'E_2/D'}
  - {id: s5-visits_pm, quantity: visits_pm, formula: 'E_3/D'}
  - id: s6-profit
    quantity: profit
    formula: 'C_0A_0 - C_1B_1 - C_2B_2 - C_3B_3 - C_4E_1 - C_5E_2 - C_6E_3'
    definitions:
      {B_1: busy_repair, B_2: busy_inspection, B_3: busy_pm,
       E_1: visits_repair, E_2: visits_inspection, E_3: visits_pm}
tables:
  - id: table1
    quantity: mtsf
    formula: 'T'
    at: {k: 0.5}
    note: >-
      The paper does not state the Weibull shape. The verdicts are for k = 0.5, which is our choice.
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  387.285  387.260  387.891  387.563  387.291  387.327
      0.02  191.794  191.770  192.153  191.874  191.800  191.835
      0.03  127.092  127.068  127.346  127.172  127.098  127.131
      0.04  94.911   94.888   95.1054  94.920   94.917   94.950
      0.05  75.686   75.664   75.841   75.721   75.692   75.725
      0.06  62.918   62.895   63.044   62.929   62.923   62.956
      0.07  53.827   53.805   53.932   53.933   53.833   53.864
      0.08  47.029   47.007   47.117   47.067   47.034   47.066
      0.09  41.755   41.734   41.830   41.872   41.761   41.792
      0.1   37.546   37.525   37.610   37.726   37.552   37.582
  - id: table2
    quantity: mtsf
    formula: 'T'
    at: {k: 1}
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  200.621  200.615  200.657  200.631  200.622  200.637
      0.02  100.617  100.611  100.653  100.627  100.618  100.633
      0.03  67.280   67.274   67.315   67.289   67.281   67.295
      0.04  50.609   50.604   50.644   50.619   50.611   50.625
      0.05  40.605   40.600   40.640   40.615   40.607   40.621
      0.06  33.935   33.930   33.969   33.945   33.937   33.951
      0.07  29.170   29.164   29.203   29.179   29.171   29.185
      0.08  25.595   25.589   25.628   25.604   25.596   25.610
      0.09  22.813   22.808   22.846   22.823   22.815   22.829
      0.1   20.588   20.583   20.620   20.597   20.589   20.603
  - id: table3
    quantity: mtsf
    formula: 'T'
    at: {k: 2}
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  178.353  178.353  178.426  178.361  178.355  178.355
      0.02  89.727   89.726   89.799   89.735   89.729   89.729
      0.03  60.182   60.182   60.254   60.190   60.185   60.185
      0.04  45.408   45.408   45.480   45.416   45.411   45.410
      0.05  36.542   36.542   36.613   36.550   36.544   36.544
      0.06  30.630   30.630   30.701   30.638   30.633   30.632
      0.07  26.406   26.406   26.476   26.414   26.409   26.408
      0.08  23.237   23.237   23.307   23.245   23.239   23.239
      0.09  20.771   20.771   20.840   20.779   20.774   20.774
      0.1   18.798   18.797   18.866   18.806   18.800   18.800
  - id: table4
    quantity: availability
    formula: 'N/D'
    at: {k: 0.5}
    note: >-
      The paper does not state the Weibull shape. The verdicts are for k = 0.5, which is our choice.
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  0.995043  0.994830  0.995379  0.995187  0.996051  0.995638
      0.02  0.989780  0.989341  0.990487  0.990063  0.991877  0.990986
      0.03  0.984403  0.983731  0.985493  0.984818  0.987609  0.986213
      0.04  0.978982  0.978076  0.980458  0.979523  0.983296  0.981382
      0.05  0.973559  0.972416  0.975418  0.974218  0.978968  0.976528
      0.06  0.968158  0.966781  0.970397  0.968930  0.974642  0.971676
      0.07  0.962799  0.961188  0.965411  0.963677  0.970333  0.966844
      0.08  0.957495  0.955652  0.960471  0.958474  0.966051  0.962042
      0.09  0.952256  0.950184  0.955587  0.953330  0.961802  0.957282
      0.1   0.947089  0.944790  0.950766  0.948253  0.957594  0.952571
  - id: table5
    quantity: availability
    formula: 'N/D'
    at: {k: 1}
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  0.999293  0.999200  0.999374  0.999297  0.999364  0.999339
      0.02  0.998587  0.998401  0.998751  0.998596  0.998732  0.998678
      0.03  0.997883  0.997603  0.998129  0.997895  0.998102  0.998018
      0.04  0.997180  0.996808  0.997510  0.997196  0.997475  0.997359
      0.05  0.996480  0.996015  0.996893  0.996499  0.996852  0.996701
      0.06  0.995781  0.995224  0.996278  0.995804  0.996231  0.996045
      0.07  0.995085  0.994436  0.995667  0.995111  0.995615  0.995390
      0.08  0.994392  0.993651  0.995058  0.994420  0.995001  0.994738
      0.09  0.993702  0.992870  0.994453  0.993733  0.994391  0.994087
      0.1   0.993015  0.992093  0.993851  0.993048  0.993786  0.993439
  - id: table6
    quantity: availability
    formula: 'N/D'
    at: {k: 2}
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  0.999975  0.999967  0.999981  0.999976  0.999976  0.999976
      0.02  0.999952  0.999936  0.999963  0.999953  0.999953  0.999952
      0.03  0.999928  0.999905  0.999946  0.999931  0.999930  0.999929
      0.04  0.999906  0.999875  0.999929  0.999909  0.999908  0.999907
      0.05  0.999883  0.999845  0.999912  0.999888  0.999886  0.999885
      0.06  0.999861  0.999816  0.999895  0.999866  0.999865  0.999863
      0.07  0.999840  0.999787  0.999879  0.999845  0.999844  0.999842
      0.08  0.999818  0.999759  0.999863  0.999825  0.999823  0.999821
      0.09  0.999797  0.999731  0.999847  0.999804  0.999803  0.999800
      0.1   0.999777  0.999704  0.999831  0.999784  0.999783  0.999780
  - id: table7
    quantity: profit
    formula: '(C_0 N - C_1 B_1^b - C_2 B_2 - C_3 B_3 - C_4 E_1 - C_5 E_2 - C_6 E_3)/D'
    at: {k: 0.5}
    note: >-
      The paper does not state the Weibull shape. The verdicts are for k = 0.5, which is our choice.
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  4,970.234  4,969.169  4,972.255  4,970.870  4,975.649  4,973.779
      0.02  4,938.825  4,936.626  4,943.051  4,940.060  4,950.045  4,945.991
      0.03  4,906.839  4,903.479  4,913.327  4,908.637  4,923.946  4,917.576
      0.04  4,874.667  4,870.133  4,883.426  4,876.992  4,897.630  4,888.882
      0.05  4,842.534  4,836.823  4,853.546  4,845.351  4,871.261  4,860.111
      0.06  4,810.585  4,803.700  4,823.818  4,813.861  4,844.946  4,831.394
      0.07  4,778.923  4,770.869  4,794.332  4,782.624  4,818.762  4,802.826
      0.08  4,747.619  4,738.407  4,765.153  4,751.716  4,792.766  4,774.477
      0.09  4,716.729  4,706.369  4,736.330  4,721.191  4,767.000  4,746.400
      0.1   4,686.291  4,674.796  4,707.900  4,691.090  4,741.500  4,718.634
  - id: table8
    quantity: profit
    formula: '(C_0 N - C_1 B_1^b - C_2 B_2 - C_3 B_3 - C_4 E_1 - C_5 E_2 - C_6 E_3)/D'
    at: {k: 1}
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  4,992.230  4,991.755  4,992.933  4,992.985  4,992.755  4,992.779
      0.02  4,984.519  4,983.571  4,985.926  4,984.633  4,985.566  4,985.603
      0.03  4,976.869  4,975.450  4,978.980  4,976.944  4,978.434  4,978.474
      0.04  4,969.282  4,967.391  4,972.095  4,970.321  4,971.360  4,971.394
      0.05  4,961.759  4,959.398  4,965.271  4,962.564  4,964.344  4,964.365
      0.06  4,954.300  4,951.472  4,958.511  4,955.874  4,957.388  4,957.386
      0.07  4,946.908  4,943.614  4,951.813  4,948.254  4,950.492  4,950.461
      0.08  4,939.583  4,935.824  4,945.179  4,941.703  4,943.656  4,943.589
      0.09  4,932.325  4,928.105  4,938.609  4,935.223  4,936.882  4,936.773
      0.1   4,925.136  4,920.456  4,932.104  4,928.814  4,930.170  4,930.012
  - id: table9
    quantity: profit
    formula: '(C_0 N - C_1 B_1^b - C_2 B_2 - C_3 B_3 - C_4 E_1 - C_5 E_2 - C_6 E_3)/D'
    at: {k: 2}
    vary: lambda
    columns: [{}, {lambda1: 0.15}, {r: 1.8}, {r2: 5}, {theta: 12}, {p: 0.4}]
    rows: |
      0.01  4,996.330  4,996.285  4,996.670  4,996.430  4,996.425  4,996.396
      0.02  4,992.734  4,992.646  4,993.403  4,992.832  4,992.920  4,992.865
      0.03  4,989.211  4,989.080  4,990.198  4,990.437  4,989.483  4,989.403
      0.04  4,985.756  4,985.583  4,987.051  4,986.342  4,986.111  4,986.007
      0.05  4,982.367  4,982.154  4,983.962  4,983.564  4,982.802  4,982.676
      0.06  4,979.042  4,978.788  4,980.927  4,979.409  4,979.552  4,979.405
      0.07  4,975.777  4,975.483  4,977.944  4,976.030  4,976.359  4,976.193
      0.08  4,972.571  4,972.238  4,975.012  4,973.131  4,973.222  4,973.037
      0.09  4,969.420  4,969.049  4,972.129  4,970.478  4,970.138  4,969.936
      0.1   4,966.324  4,965.915  4,969.293  4,967.309  4,967.105  4,966.886
untranscribed:
  - what: 'The general path formulas of sections 2 to 5'
    why: 'They state the method as sums over paths, and are no formulas of this model.'
  - what: 'The Weibull densities of section 7'
    why: 'They define the laws, which the model declares.'
  - what: 'Figure 1'
    why: 'The conversion lost the diagram.'
