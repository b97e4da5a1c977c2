//! The weight of one edge: g(c) = E s^(-1/2) / E (s + c)^(-1/2), for s ~ χ²(ν + 1).
//!
//! The expectations come from the trapezoid rule in log s, and g is interpolated by a polynomial of
//! degree 7 on each octave of c. It is right to [`ACCURACY`].

use crate::numeric::special::ln_gamma;
use crate::numeric::vector::{dispatch, Kernel, Pack, Vector, LANES};
use std::f64::consts::{LN_2, PI};
use std::sync::{Arc, Mutex, PoisonError};

/// A bound on the relative error of g.
pub(super) const ACCURACY: f64 = 1e-7;
/// The octaves start at c = (ν + 1) / `FIRST`.
const FIRST: f64 = (1u64 << 28) as f64;
const OCTAVES: usize = 40;
/// How many tables are kept between calls.
const KEPT: usize = 64;

/// log 1/E s^(-1/2) = log √2 Γ((ν+1)/2) / Γ(ν/2): what the edge gives at c = 0.
pub(super) fn ln_edge_constant(nu: f64) -> f64 {
    if nu < 1e3 {
        0.5 * LN_2 + ln_gamma(0.5 * (nu + 1.0)) - ln_gamma(0.5 * nu)
    } else {
        0.5 * nu.ln() - 0.25 / nu + 1.0 / (24.0 * nu.powi(3))
    }
}

/// g for one ν.
pub(super) struct Weight {
    nu: f64,
    /// Coefficients in the place within each octave. The first is the line below all octaves.
    cells: Vec<Pack>,
}

impl Weight {
    pub(super) fn shared(nu: f64) -> Arc<Self> {
        static TABLES: Mutex<Vec<Arc<Weight>>> = Mutex::new(Vec::new());
        let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(table) = tables.iter().find(|table| table.nu == nu) {
            return Arc::clone(table);
        }
        let table = Arc::new(dispatch(Tabulate(nu)));
        tables.truncate(KEPT - 1);
        tables.insert(0, Arc::clone(&table));
        table
    }

    #[inline(always)]
    pub(super) fn at<V: Vector>(&self, c: V) -> V {
        let (one, top) = (V::splat(1.0), (1u64 << OCTAVES) as f64 - 1.0);
        let y = (c * V::splat(FIRST / (self.nu + 1.0))).max(V::splat(0.0));
        let (low, inside) = (y.less(one), y.min(V::splat(top)));
        let mantissa = inside.and(V::splat_bits((1 << 52) - 1)).or(one);
        let places = low.select(y, mantissa - one).pack().0;
        let exponents = inside.max(V::splat(0.5)).shift_right::<52>().pack().0;
        let mut values = [0.0; LANES];
        for lane in 0..LANES {
            let a = &self.cells[exponents[lane].to_bits() as usize - 1022].0;
            let t = places[lane];
            let square = t * t;
            let near = (a[0] + a[1] * t) + (a[2] + a[3] * t) * square;
            let far = (a[4] + a[5] * t) + (a[6] + a[7] * t) * square;
            values[lane] = near + far * (square * square);
        }
        let mut g = V::from_array(&values);
        if self.nu < 2.0 && low.signs() != 0 {
            // Here 1 - 1/g is proportional to c^(ν/2).
            let power = (y.max(V::splat(f64::MIN_POSITIVE)).ln() * V::splat(0.5 * self.nu)).exp();
            let power = power.and(V::splat(0.0).less(y));
            let edge = V::splat(1.0 - 1.0 / self.cells[1].0[0]);
            g = low.select(one / power.neg_mul_add(edge, one), g);
        }
        if inside.less(y).signs() != 0 {
            g = g * (y * V::splat(1.0 / top)).max(one).sqrt();
        }
        g
    }
}

/// Nodes s and probabilities for χ²(ν + 1), reaching down to where no tabulated c feels the rest.
fn chi_squared_rule(nu: f64) -> Vec<(f64, f64)> {
    let half = 0.5 * (nu + 1.0);
    let step = (0.6 / half.sqrt()).min(0.33);
    let node = |k: i32| {
        let t = f64::from(k) * step;
        (2.0 * half * t.exp(), (half * (t - t.exp_m1())).exp())
    };
    let matters = |&(s, p): &(f64, f64)| p > 1e-12 * (s / (2.0 * half) + 1.0 / FIRST).sqrt();
    let below = (1..).map(|k| node(-k)).take_while(matters);
    let rule: Vec<_> = below.chain((0..).map(node).take_while(matters)).collect();
    let total: f64 = rule.iter().map(|&(_, p)| p).sum();
    rule.iter().map(|&(s, p)| (s, p / total)).collect()
}

/// The coefficients of the polynomial through (x, y), by Newton's divided differences.
fn interpolate(x: &[f64; LANES], mut y: [f64; LANES]) -> Pack {
    for order in 1..LANES {
        for i in (order..LANES).rev() {
            y[i] = (y[i] - y[i - 1]) / (x[i] - x[i - order]);
        }
    }
    for k in (0..LANES - 1).rev() {
        for i in k..LANES - 1 {
            y[i] -= x[k] * y[i + 1];
        }
    }
    Pack(y)
}

struct Tabulate(f64);

impl Kernel for Tabulate {
    type Output = Weight;

    #[inline(always)]
    fn run<V: Vector>(self) -> Weight {
        let nu = self.0;
        let rule = chi_squared_rule(nu);
        let at_zero = V::splat((-ln_edge_constant(nu)).exp());
        let places = std::array::from_fn(|i| 0.5 - 0.5 * (PI * (i as f64 + 0.5) / 8.0).cos());
        let mut c = (V::from_array(&places) + V::splat(1.0)) * V::splat((nu + 1.0) / FIRST);
        let mut cells = vec![Pack::default()];
        for _ in 0..OCTAVES {
            let mut mean = V::splat(0.0);
            for &(s, p) in &rule {
                mean = mean + V::splat(p) / (c + V::splat(s)).sqrt();
            }
            cells.push(interpolate(&places, (at_zero / mean).pack().0));
            c = c + c;
        }
        let rise = cells[1].0[0] - 1.0;
        cells[0].0[..2].copy_from_slice(&[1.0, rise]);
        Weight { nu, cells }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct At(f64, f64);

    impl Kernel for At {
        type Output = f64;

        fn run<V: Vector>(self) -> f64 {
            Weight::shared(self.0).at(V::splat(self.1)).pack().0[3]
        }
    }

    /// 1/g(c) = E exp(-cT/2), where T has a density proportional to t^(-1/2) (1 + t)^(-(ν+1)/2).
    fn by_laplace_transform(nu: f64, c: f64) -> f64 {
        let (mut tilted, mut total) = (0.0, 0.0);
        for u in (-400..8000).map(|k| 0.2 * f64::from(k)) {
            let ln_one_plus_t = u.max(0.0) + (-u.abs()).exp().ln_1p();
            let density = (0.5 * u - 0.5 * (nu + 1.0) * ln_one_plus_t).exp();
            total += density;
            tilted += density * (-0.5 * (u + c.ln()).exp()).exp();
        }
        total / tilted
    }

    #[test]
    fn the_table_matches_another_integral() {
        for nu in [0.05, 0.7, 1.9, 2.0, 3.0, 11.5, 999.0, 1e7] {
            for c in [0.0, 1e-60, 1e-12, 3e-9, 1e-8, 1e-4, 0.3, 1.0, 7.7, 3000.0] {
                let ratio = dispatch(At(nu, c)) / by_laplace_transform(nu, c);
                assert!((ratio - 1.0).abs() < ACCURACY, "{nu} {c} {ratio}");
            }
        }
    }
}
