//! The Taylor coefficients m_ij of a product of [`Factor`]s, one degree n = i + j at a time.
//!
//! For M = Π P^(-α), Euler's operator gives n M_n = Σ α (A + B)_n, where for each factor
//!
//! A = px (M + A) + r²xy R,   B = qy (M + B) + r²xy R,   R = M + A + qy R   (so R = M/P).
//!
//! A coefficient thus costs a few operations for each factor, and only separators subtract.

use super::generating::Factor;
use crate::numeric::special::Sum;

/// Coefficients this far below the largest of their degree are dropped from its two ends.
const NEGLIGIBLE: f64 = 1e-40;
const TIDY_EVERY: usize = 8;

/// A and B of the next degree, and R of this one, at one power of x.
#[derive(Debug, Clone, Copy, Default)]
struct State {
    a: f64,
    b: f64,
    r: f64,
}

pub(super) struct Moments {
    factors: Vec<Factor>,
    states: Vec<Vec<State>>,
    pub degree: usize,
    /// m_ij / exp(`ln_unit`) for i from `first` on, and j = `degree` - i.
    pub values: Vec<f64>,
    pub first: usize,
    pub ln_unit: Sum,
}

impl Moments {
    /// At degree zero.
    pub fn new(factors: Vec<Factor>) -> Self {
        Self {
            states: vec![vec![State::default()]; factors.len()],
            factors,
            degree: 0,
            values: vec![1.0],
            first: 0,
            ln_unit: Sum::default(),
        }
    }

    pub fn next_degree(&mut self) {
        self.degree += 1;
        let mut next = vec![0.0; self.values.len() + 1];
        self.values.push(0.0);
        for (f, states) in self.factors.iter().zip(&mut self.states) {
            states.push(State::default());
            let share = f.power / self.degree as f64;
            // What the entry before passes on, by a multiplication with x.
            let (mut from_a, mut from_r) = (0.0, 0.0);
            for ((state, &m), next) in states.iter_mut().zip(&self.values).zip(&mut next) {
                let State { a, b, r } = *state;
                *state = State {
                    a: from_a + from_r,
                    b: f.q * (m + b) + from_r,
                    r: m + a + f.q * r,
                };
                (from_a, from_r) = (f.p * (m + a), f.r_squared * r);
                *next += share * (state.a + state.b);
            }
        }
        self.values = next;
        if self.degree % TIDY_EVERY == 0 {
            self.tidy();
        }
    }

    /// Drops the negligible ends, and brings the largest coefficient back to about 1.
    fn tidy(&mut self) {
        let largest = self.values.iter().fold(0.0, |m, v| v.abs().max(m));
        if !largest.is_normal() {
            return;
        }
        let matters = |i: &usize| {
            let size = |row: &Vec<State>| row[*i].a.abs() + row[*i].b.abs() + row[*i].r.abs();
            let sizes = self.states.iter().map(size);
            self.values[*i].abs() + sizes.sum::<f64>() > NEGLIGIBLE * largest
        };
        let start = (0..self.values.len()).find(matters).unwrap_or(0);
        let end = (0..self.values.len()).rfind(matters).unwrap_or(0) + 1;
        let unit = largest.recip();
        self.first += start;
        self.ln_unit.add(-unit.ln());
        self.values = self.values[start..end].iter().map(|v| v * unit).collect();
        for states in &mut self.states {
            states.truncate(end);
            states.drain(..start);
            for s in states {
                (s.a, s.b, s.r) = (s.a * unit, s.b * unit, s.r * unit);
            }
        }
    }
}
