//! The numbers that shape a schedule.

/// Sweeps are those of one chain, unless said.
pub struct Options {
    /// The work that is allowed for at `effort = 1` is `cap_factor` p^`cap_power`,
    pub cap_factor: f64,
    pub cap_power: f64,
    /// but at most this for each variable, and at least this.
    pub most_cap_per_variable: f64,
    pub least_cap: f64,
    /// The cap is this many times that. Without a `tol`, a search that has converged stops at the
    /// second multiple, though its errors are still above the aim.
    pub cap: f64,
    pub cap_if_converged: f64,
    /// It then counts as converged if its errors are below this share of those allowed. Special moves
    /// are aimed at the pairs that would be above the second share.
    pub margin: f64,
    pub slow_margin: f64,
    /// Latent data add the work of this many passes over them, up to the most.
    pub latent_passes: f64,
    pub most_latent_cap: f64,

    /// The share of the cap that burn-in may take; twice that if the size ranges widely.
    pub burn_in_share: f64,
    /// Sweeps in the first round, and in the second if the cap allows.
    pub first_sweeps: usize,
    pub second_sweeps: usize,
    /// Burn-in ends after no fewer rounds than this, the first apart.
    pub least_rounds: usize,
    /// A fit has moved the chains if the mean size changes by this many standard deviations.
    pub moved: f64,

    /// The share of the cap that the probes of one round may take.
    pub probe_share: f64,
    /// Each chain probes one graph for this many sweeps that it expects to keep, within bounds.
    pub sweeps_a_probe: f64,
    pub least_probes: usize,
    pub most_probes: usize,
    /// A fit has at least this many graphs, from all chains.
    pub least_fitted: usize,
    /// The least number of sweeps between two probes.
    pub probe_gap: usize,

    /// An edge that mixes well has a variance of about this, over the number of sweeps.
    pub typical_variance: f64,
    /// The first round that counts has this many sweeps if the cap allows. None has under the least.
    pub first_kept: usize,
    pub least_kept: usize,
    /// No round that counts takes more than this share of the cap.
    pub round_share: f64,
    /// Once the kept sweeps have taken this much work, a round at most doubles them: an error from a
    /// few chains is too noisy to plan further ahead on.
    pub long_run: f64,
    /// A search goes on until R-hat is below this, and the size has this effective size.
    pub good_rhat: f64,
    pub good_ess: f64,
    /// It goes on for columns that are seldom seen together, unless they need this many times the cap.
    pub hopeless: f64,
}

pub const OPTIONS: Options = Options {
    cap_factor: 2.3e7,
    cap_power: 1.45,
    most_cap_per_variable: 1.3e8,
    least_cap: 1.5e9,
    cap: 1.2,
    cap_if_converged: 0.4,
    margin: 0.9,
    slow_margin: 0.7,
    latent_passes: 4e4,
    most_latent_cap: 3.5e10,
    burn_in_share: 0.15,
    first_sweeps: 8,
    second_sweeps: 16,
    least_rounds: 2,
    moved: 1.5,
    probe_share: 0.04,
    sweeps_a_probe: 80.0,
    least_probes: 2,
    most_probes: 256,
    least_fitted: 4,
    probe_gap: 4,
    typical_variance: 0.4,
    first_kept: 192,
    least_kept: 16,
    round_share: 0.15,
    long_run: 3e8,
    good_rhat: 1.05,
    good_ess: 100.0,
    hopeless: 10.0,
};
