//! Logarithms on a grid of nodes, a row of the first variable at a time.

use super::quadratic::{Quadratic, MAX_WIDTH};
use crate::numeric::vector::{Pack, Vector, LANES};
use num_complex::Complex64;

/// The nodes of one variable.
#[derive(Default)]
pub struct Nodes {
    pub count: usize,
    pub points: Vec<Pack>,
    pub ln_weights: Vec<Pack>,
}

/// A complex logarithm at each node of some variables. The first varies fastest, and its rows are
/// whole vectors. A real integrand has no imaginary parts.
pub struct Table<'a> {
    pub variables: &'a [usize],
    pub re: Vec<Pack>,
    pub im: Vec<Pack>,
}

#[inline(always)]
pub fn lane(packs: &[Pack], index: usize) -> f64 {
    packs[index / LANES].0[index % LANES]
}

/// A place in the grid of the variables after the first.
pub struct Odometer {
    pub digits: [usize; MAX_WIDTH],
    counts: [usize; MAX_WIDTH],
    /// The highest digit that the last move changed.
    changed: usize,
}

impl Odometer {
    /// At the given row.
    pub fn new(scope: &[usize], nodes: &[Nodes], mut row: usize) -> Self {
        let (mut digits, mut counts) = ([0; MAX_WIDTH], [usize::MAX; MAX_WIDTH]);
        for (k, &variable) in scope.iter().enumerate().skip(1) {
            counts[k] = nodes[variable].count;
            (digits[k], row) = (row % counts[k], row / counts[k]);
        }
        Self {
            digits,
            counts,
            changed: MAX_WIDTH,
        }
    }

    /// Where its row starts in a table with these `strides`, if it has so many variables.
    #[inline(always)]
    pub fn offset(&self, strides: &[usize; MAX_WIDTH], width: usize) -> usize {
        let steps = strides.iter().zip(&self.digits).take(width);
        steps.map(|(stride, digit)| stride * digit).sum()
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        for k in 1..MAX_WIDTH {
            self.changed = k;
            self.digits[k] += 1;
            if self.digits[k] < self.counts[k] {
                return;
            }
            self.digits[k] = 0;
        }
    }
}

/// A quadratic with its later variables put in, last first, by Horner's rule.
pub struct Partial<'a> {
    pub quadratic: &'a Quadratic,
    /// The 3^k coefficients in the first k variables stand from 3^k on.
    levels: Vec<Complex64>,
}

/// q along one row: the determinant over its leading coefficient, scaled to 1 at the origin.
pub struct RowQuadratic {
    /// The coefficients of t², t and 1.
    pub square: f64,
    linear: Complex64,
    constant: Complex64,
    /// q over the determinant.
    pub unit: Complex64,
}

impl RowQuadratic {
    /// The real and the imaginary part.
    #[inline(always)]
    pub fn at<V: Vector>(&self, t: V) -> [V; 2] {
        let (a, b, c) = (V::splat(self.square), self.linear, self.constant);
        [
            a.mul_add(t, V::splat(b.re)).mul_add(t, V::splat(c.re)),
            V::splat(b.im).mul_add(t, V::splat(c.im)),
        ]
    }
}

impl<'a> Partial<'a> {
    pub fn new(quadratic: &'a Quadratic) -> Self {
        let size = quadratic.coefficients.len();
        let mut levels = vec![Complex64::ZERO; 2 * size];
        levels[size..].copy_from_slice(&quadratic.coefficients);
        Self { quadratic, levels }
    }

    /// Moves on to the row at `place`.
    #[inline(always)]
    pub fn substitute(&mut self, place: &Odometer, nodes: &[Nodes]) {
        let variables = &self.quadratic.variables;
        for k in (1..variables.len().min(place.changed + 1)).rev() {
            let t = lane(&nodes[variables[k]].points, place.digits[k]);
            let size = 3usize.pow(k as u32);
            let (low, high) = self.levels[size..6 * size].split_at_mut(2 * size);
            for i in 0..size {
                low[i] = (high[2 * size + i] * t + high[size + i]) * t + high[i];
            }
        }
    }

    #[inline(always)]
    pub fn row(&self) -> RowQuadratic {
        let square = self.quadratic.coefficients[2].re;
        let unit = self.levels[5].conj() * (square / self.levels[5].norm_sqr());
        RowQuadratic {
            square,
            linear: self.levels[4] * unit,
            constant: self.levels[3] * unit,
            unit,
        }
    }

    /// Adds -exponent × log q to a row.
    #[inline(always)]
    pub fn add_row<V: Vector, const REAL: bool>(
        &mut self,
        place: &Odometer,
        nodes: &[Nodes],
        re: &mut [Pack],
        im: &mut [Pack],
    ) {
        self.substitute(place, nodes);
        let Quadratic {
            variables,
            exponent,
            coefficients,
        } = self.quadratic;
        let (points, power) = (&nodes[variables[0]].points, V::splat(-exponent));
        if REAL {
            let leading = coefficients[2].re;
            let a = V::splat(leading);
            let c = V::splat(self.levels[3].re / self.levels[5].re * leading);
            for (re, t) in re.iter_mut().zip(points) {
                let t: V = t.load();
                *re = (a * t).mul_add(t, c).ln().mul_add(power, re.load()).pack();
            }
            return;
        }
        let (q, half_power) = (self.row(), V::splat(-0.5 * exponent));
        for ((re, im), t) in re.iter_mut().zip(im).zip(points) {
            let [x, y] = q.at::<V>(t.load());
            *re = x
                .mul_add(x, y * y)
                .ln()
                .mul_add(half_power, re.load())
                .pack();
            *im = y.atan2(x).mul_add(power, im.load()).pack();
        }
    }
}

impl<'a> Table<'a> {
    pub fn zeros(variables: &'a [usize], nodes: &[Nodes], real: bool) -> Self {
        let rows: usize = variables[1..].iter().map(|&v| nodes[v].count).product();
        let packs = rows * nodes[variables[0]].points.len();
        Self {
            variables,
            re: vec![Pack::default(); packs],
            im: vec![Pack::default(); if real { 0 } else { packs }],
        }
    }

    /// The logarithm of a quadratic's factor.
    #[inline(always)]
    pub fn of<V: Vector, const REAL: bool>(quadratic: &'a Quadratic, nodes: &[Nodes]) -> Self {
        let mut table = Self::zeros(&quadratic.variables, nodes, REAL);
        let length = nodes[table.variables[0]].points.len();
        let mut partial = Partial::new(quadratic);
        let mut place = Odometer::new(table.variables, nodes, 0);
        let mut imaginary = table.im.chunks_exact_mut(length);
        for re in table.re.chunks_exact_mut(length) {
            partial.add_row::<V, REAL>(&place, nodes, re, imaginary.next().unwrap_or_default());
            place.advance();
        }
        table
    }

    /// How far each digit of an odometer over `scope` moves in this table.
    pub fn strides(&self, scope: &[usize], nodes: &[Nodes]) -> [usize; MAX_WIDTH] {
        let (mut strides, mut stride) = ([0; MAX_WIDTH], 1);
        for (k, variable) in scope
            .iter()
            .enumerate()
            .filter(|s| self.variables.contains(s.1))
        {
            strides[k] = stride;
            let nodes = &nodes[*variable];
            stride *= if *variable == self.variables[0] {
                nodes.points.len() * LANES
            } else {
                nodes.count
            };
        }
        strides
    }
}
