# A 50 mm gauge block by comparison: example H.1 of the GUM (JCGM 100:2008), which gives u = 32 nm with 16
# degrees of freedom.
#
#   metrobench budget gauge-block.yaml --mc 1000000 --report gauge-block.html

name: Gauge block, 50 mm
model: |                        # a line for each equation; the last one gives the result
  d = d_mean + d_random + d_systematic
  theta = theta_mean + theta_cycle
  l = l_S + d - l_S*(d_alpha*theta + alpha_S*d_theta)
unit: mm
coverage: 99 %                  # by default 95.45 %

inputs:
  l_S: {value: 50.000623 mm, U: 0.075 µm, k: 3, dof: 18, description: the standard}
  d_mean: {value: 215 nm, u: 5.8 nm, dof: 24, description: "difference, as read"}
  d_random: {value: 0 nm, u: 3.9 nm, dof: 5, description: "comparator: random effects"}
  d_systematic: {value: 0 nm, u: 6.7 nm, dof: 8, description: "comparator: systematic effects"}
  alpha_S: {value: 11.5 ppm/K, half_width: 2 ppm/K, description: the standard's expansion}
  theta_mean: {value: -0.1 K, u: 0.2 K, description: the bed's temperature above 20 °C}
  theta_cycle: {value: 0 K, half_width: 0.5 K, distribution: arcsine, description: its cycling}
  d_alpha: {value: 0 ppm/K, half_width: 1 ppm/K, dof: 50, description: difference in expansion}
  d_theta: {value: 0 K, half_width: 0.05 K, dof: 2, description: difference in temperature}
