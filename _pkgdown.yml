template:
  bootstrap: 5

reference:
  - title: From data to a network
    contents:
      - gwish_search
      - gwish_defaults
      - gwish_latent
      - gwish_covariates
      - summary.gwish_search
      - plot.gwish_search
      - predict.gwish_search
      - as.data.frame.gwish_search
      - as_draws.gwish_search
      - as_bdgraph
  - title: From a network to a paper
    contents:
      - gwish_centrality
      - plot.gwish_centrality
      - gwish_apply
      - gwish_check
      - plot.gwish_check
      - simulate.gwish_search
      - gwish_sensitivity
      - plot.gwish_sensitivity
      - update.gwish_search
      - gwish_power
      - coef.gwish_search
  - title: Comparing groups
    contents:
      - gwish_compare
      - summary.gwish_compare
      - plot.gwish_compare
      - as.data.frame.gwish_compare
      - as_draws.gwish_compare
  - title: Normalizing constants
    contents:
      - gwish_const
      - gwish_integral
      - gwish_inverse
      - gwish_details
      - plot.gwish_details
      - gwish_formula
      - gnorm
  - title: Comparing graphs
    contents:
      - gwish_ratio
      - gwish_evidence
      - gwish_bf
      - gwish_estimate
      - gwish_posterior
      - summary.gwish_posterior
      - plot.gwish_posterior
  - title: The distribution
    contents:
      - rgwish
      - dgwish
      - gwish_moments
  - title: Inside your own model
    contents:
      - gwish_state
      - summary.gwish_state
      - gwish_c
  - title: Inputs, accuracy and limits
    contents:
      - gwish_inputs
      - gwish_data
      - gwish_accuracy
      - gwish_limits
