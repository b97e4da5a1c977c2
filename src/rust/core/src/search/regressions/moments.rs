//! The third and fourth moments of residuals, which say how far rows are from Gaussian.
//!
//! Columns have NaN in their gaps. Each row has a weight, and a *spare* share: the part of its
//! variance that the mean of its level among the covariates leaves. A row with none does not count.

/// The weight and the spare share of each row.
#[derive(Clone, Copy)]
pub struct RowSizes<'a> {
    pub weights: &'a [f64],
    pub spare: &'a [f64],
}

impl RowSizes<'_> {
    /// The number, weight and spare share of each row that counts and is `seen`.
    fn rows<'a>(
        &'a self,
        seen: impl Fn(usize) -> bool + 'a,
    ) -> impl Iterator<Item = (usize, f64, f64)> + 'a {
        let all = self.weights.iter().zip(self.spare).enumerate();
        all.filter_map(move |(i, (&w, &spare))| (spare > 0.0 && seen(i)).then_some((i, w, spare)))
    }
}

/// The number of values that a `column` is worth, its skewness, and its excess kurtosis.
pub fn column_shape(column: &[f64], sizes: RowSizes) -> [f64; 3] {
    let rows = || sizes.rows(|i| !column[i].is_nan());
    let values: Vec<(f64, f64)> = rows().map(|(i, w, s)| (column[i] / s.sqrt(), w)).collect();
    let [total, squares, spare] = rows().fold([0.0; 3], |[a, b, c], (_, w, spare)| {
        [a + w, b + w * w, c + w * spare]
    });
    let mean = values.iter().map(|(x, w)| w * x).sum::<f64>() / total;
    let variance = values.iter().map(|(x, w)| w * (x - mean).powi(2));
    let inverse = (variance.sum::<f64>() / total).sqrt().recip();
    let [third, fourth] = values.iter().fold([0.0; 2], |[third, fourth], (x, w)| {
        let z = (x - mean) * inverse;
        [third + w * z.powi(3), fourth + w * z.powi(4)]
    });
    [total * spare / squares, third / total, fourth / total - 3.0]
}

/// How the rows move one partial correlation. With residuals a and b at variances of 1, and their
/// correlation r, a row's *influence* is (ab - r (a² + b²)/2) / (1 - r²).
#[derive(Debug, Default)]
pub struct Influences {
    /// The sum of weight times spare share, over the rows that have both; 0 if the pair says nothing.
    pub seen: f64,
    pub correlation: f64,
    /// The mean square of the influences, which is 1 for Gaussian rows.
    pub square: f64,
}

/// Fewer rows than this, or residuals this near to determining each other, say nothing.
const LEAST_SEEN: f64 = 2.0;
const LEAST_FREE: f64 = 1e-8;

/// Also adds each row's weighted influence to the entry of `sums` that `units` gives, if it has any.
pub fn pair_influences(
    [a, b]: [&[f64]; 2],
    sizes: RowSizes,
    units: &[usize],
    sums: &mut [f64],
) -> Influences {
    let rows = || sizes.rows(|i| !(a[i] + b[i]).is_nan());
    let [seen, aa, bb, ab] = rows().fold([0.0; 4], |[seen, aa, bb, ab], (i, w, spare)| {
        let (x, y) = (a[i], b[i]);
        [
            seen + w * spare,
            aa + w * x * x,
            bb + w * y * y,
            ab + w * x * y,
        ]
    });
    let r = ab / (aa * bb).sqrt();
    let free = 1.0 - r * r;
    if free.is_nan() || free < LEAST_FREE || seen <= LEAST_SEEN {
        return Influences::default();
    }
    let of_product = seen / free / (aa * bb).sqrt();
    let [of_a, of_b] = [aa, bb].map(|square| seen / free * r / 2.0 / square);
    let (mut squares, mut total) = (0.0, 0.0);
    for (i, w, spare) in rows() {
        let (x, y) = (a[i], b[i]);
        let influence = w * (of_product * x * y - of_a * x * x - of_b * y * y);
        squares += (influence / spare).powi(2);
        total += w * w;
        if let Some(&unit) = units.get(i) {
            sums[unit] += influence;
        }
    }
    Influences {
        seen,
        correlation: r,
        square: squares / total,
    }
}
