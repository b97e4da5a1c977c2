//! Whether Markov chains have mixed: R-hat, and the effective sample size.
//!
//! Both follow Gelman and others, Bayesian Data Analysis, third edition, sections 11.4 and 11.5.
//! Each chain is cut in two, so that drift counts as disagreement. Chains must be equally long.

/// Chains disagree when R-hat is above this.
pub const MOST_RHAT: f64 = 1.1;
/// Longer half chains are averaged in blocks down to this length, which bounds the work.
const MOST_BLOCKS: usize = 256;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// With divisor n - 1; zero for a single value.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|x| (x - centre).powi(2)).sum();
    squares / (values.len().max(2) - 1) as f64
}

fn halves<'a>(chains: &[&'a [f64]]) -> Vec<&'a [f64]> {
    let both = |chain: &&'a [f64]| {
        let half = chain.len() / 2;
        [&chain[..half], &chain[chain.len() - half..]]
    };
    chains.iter().flat_map(both).collect()
}

/// The mean variance within the chains, and the estimate of the whole variance.
fn variances(chains: &[&[f64]]) -> (f64, f64) {
    let each = |of: fn(&[f64]) -> f64| chains.iter().map(|chain| of(chain)).collect::<Vec<_>>();
    let within = mean(&each(variance));
    let share = 1.0 - 1.0 / chains[0].len() as f64;
    (within, share * within + variance(&each(mean)))
}

/// √(whole variance / variance within a chain). It is finite: 1 if nothing varies, and a thousand
/// at most.
pub fn scale_reduction(within: f64, whole: f64) -> f64 {
    if whole > 0.0 {
        (whole / within.max(1e-6 * whole)).sqrt()
    } else {
        1.0
    }
}

/// Split R-hat. Chains of under four values show nothing, and get 1.
pub fn rhat(chains: &[&[f64]]) -> f64 {
    if chains[0].len() < 4 {
        return 1.0;
    }
    let (within, whole) = variances(&halves(chains));
    scale_reduction(within, whole)
}

/// The number of independent values whose mean would be as precise as that of all the chains, by
/// Geyer's initial monotone sequence. Chains of under four values count as one each.
pub fn effective_size(chains: &[&[f64]]) -> f64 {
    if chains[0].len() < 4 {
        return chains.len() as f64;
    }
    let halves = halves(chains);
    let count = (halves.len() * halves[0].len()) as f64;
    let block = halves[0].len().div_ceil(MOST_BLOCKS);
    let averaged = |half: &&[f64]| half.chunks_exact(block).map(mean).collect();
    let blocks: Vec<Vec<f64>> = halves.iter().map(averaged).collect();
    let blocks: Vec<&[f64]> = blocks.iter().map(Vec::as_slice).collect();
    let (within, whole) = variances(&blocks);
    if whole == 0.0 {
        return count;
    }
    let (length, means) = (blocks[0].len(), blocks.iter().map(|chain| mean(chain)));
    let means: Vec<f64> = means.collect();
    let correlation = |lag: usize| {
        let products = |(chain, centre): (&&[f64], &f64)| -> f64 {
            let pairs = chain.iter().zip(&chain[lag..]);
            pairs.map(|(x, y)| (x - centre) * (y - centre)).sum()
        };
        let sum: f64 = blocks.iter().zip(&means).map(products).sum();
        1.0 - (within - sum / (blocks.len() * (length - 1)) as f64) / whole
    };
    let (mut time, mut last) = (-1.0, f64::INFINITY);
    for lag in (0..length - 1).step_by(2) {
        last = last.min(correlation(lag) + correlation(lag + 1));
        if last <= 0.0 {
            break;
        }
        time += 2.0 * last;
    }
    let variance_of_mean = whole * f64::max(time, 0.0) / (blocks.len() * length) as f64;
    (variances(&halves).1 / variance_of_mean).min(count * count.log10().max(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Stream;
    use rand::Rng;
    use rand_distr::StandardNormal;

    fn autoregression(rho: f64, length: usize, seed: u64) -> Vec<f64> {
        let (mut random, mut x) = (Stream::new(seed).scalar(), 0.0);
        let step = |_| {
            x = rho * x + random.sample::<f64, _>(StandardNormal);
            x
        };
        (0..length).map(step).collect()
    }

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        for (rho, length) in [(0.0, 500), (0.6, 500), (0.95, 40_000), (-0.4, 10_000)] {
            let chains = [1, 2, 3, 4].map(|seed| autoregression(rho, length, seed));
            let chains = [0, 1, 2, 3].map(|c| chains[c].as_slice());
            let expected = 4.0 * length as f64 * (1.0 - rho) / (1.0 + rho);
            assert!(
                (effective_size(&chains) / expected - 1.0).abs() < 0.25,
                "{rho}"
            );
            assert!(rhat(&chains) < 1.02);
        }
    }

    #[test]
    fn drift_and_stuck_chains_show() {
        let noise = autoregression(0.0, 200, 1);
        let drift: Vec<f64> = (0..200).map(|i| noise[i] + i as f64 / 50.0).collect();
        assert!(rhat(&[&drift]) > MOST_RHAT);
        let (low, high) = ([1.0; 100], [2.0; 100]);
        assert!(rhat(&[&low, &high]) > 100.0 && effective_size(&[&low, &high]) < 4.0);
        assert_eq!((rhat(&[&low]), effective_size(&[&low])), (1.0, 100.0));
    }
}
