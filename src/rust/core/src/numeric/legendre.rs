//! Gauss-Legendre rules.

use nalgebra::DMatrix;

/// `count` nodes on (0, 1), increasing, with their weights. They come from the eigenvectors of the
/// Jacobi matrix of the Legendre polynomials (Golub and Welsch).
pub fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let jacobi = DMatrix::from_fn(count, count, |i, j| match i.abs_diff(j) {
        1 => (4.0 - (i.max(j) as f64).powi(-2)).sqrt().recip(),
        _ => 0.0,
    });
    let eigen = jacobi.symmetric_eigen();
    let node = |i: usize| {
        let place = 0.5 * (1.0 + eigen.eigenvalues[i]);
        (place, eigen.eigenvectors[(0, i)].powi(2))
    };
    let mut rule: Vec<(f64, f64)> = (0..count).map(node).collect();
    rule.sort_by(|a, b| a.0.total_cmp(&b.0));
    rule
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn n_nodes_integrate_powers_below_2n() {
        for count in [1, 2, 5, 24] {
            let rule = gauss_legendre(count);
            for power in 0..2 * count as i32 {
                let sum: f64 = rule.iter().map(|(x, weight)| weight * x.powi(power)).sum();
                assert!((sum * f64::from(power + 1) - 1.0).abs() < 1e-12);
            }
        }
    }
}
