use super::super::effects::{wishart, Effects};
use super::*;

/// Three levels, of which the last has two rows, and two dense columns; and the same as a matrix.
pub fn example_design(rows: usize, random: &mut Scalar) -> (Design, DMatrix<f64>) {
    let level = |i: usize| if i + 2 >= rows { 2 } else { i % 2 };
    let mut x = DMatrix::from_fn(rows, 5, |i, j| match j {
        0..3 => f64::from(level(i) == j),
        _ => random.sample(StandardNormal),
    });
    let basis = x.clone().qr().q().columns(3, 2).into_owned();
    x.columns_mut(3, 2).copy_from(&basis);
    let levels = (0..rows).map(|i| level(i) as u32).collect();
    (Design::new(levels, basis.as_slice()).unwrap(), x)
}

/// The least-squares coefficients of the observed values of a column, with zeros for those that
/// they leave open, about their mean.
fn origin(x: &DMatrix<f64>, data: &[f64]) -> nalgebra::DVector<f64> {
    let seen: Vec<usize> = (0..data.len()).filter(|&i| !data[i].is_nan()).collect();
    let y = nalgebra::DVector::from_iterator(seen.len(), seen.iter().map(|&i| data[i]));
    let svd = x.select_rows(&seen).svd(true, true);
    let mut fit = svd.solve(&y.add_scalar(-y.mean()), 1e-9).unwrap();
    fit.rows_mut(0, 3).add_scalar_mut(y.mean());
    fit
}

/// Z = XB + `residuals` behind `data`, for a large B, and the state at that Z.
pub fn hide_gaussian(
    residuals: &DMatrix<f64>,
    data: &DMatrix<f64>,
    (design, x): (Design, DMatrix<f64>),
) -> (Table, Latent) {
    let (order, executor) = (data.ncols(), Executor::unmonitored(1));
    let means = &x * DMatrix::from_fn(5, order, |j, v| 100.0 * (j + 2 * v) as f64);
    let (z, data) = (residuals + &means, data + means);
    let table = Table::new(
        data.as_slice(),
        order,
        reading(Kind::UnknownMean, Some(design)),
        &executor,
    )
    .unwrap();
    let mut saved = vec![0.0; 1 + table.margin_count()];
    for (z, data) in z.column_iter().zip(data.column_iter()) {
        let about = z - &x * origin(&x, data.as_slice());
        saved.extend((0..z.len()).filter(|&i| data[i].is_nan()).map(|i| about[i]));
    }
    let latent = Latent::resume(&table, &saved).unwrap();
    (table, latent)
}

/// Gaps that leave the first rows alone, and take the whole last level of the last column.
fn with_gaps(z: &DMatrix<f64>, random: &mut Scalar) -> DMatrix<f64> {
    let mut data = observe(z, Kind::UnknownMean, random);
    data.rows_mut(0, 5).copy_from(&z.rows(0, 5));
    (data.view_mut((z.nrows() - 2, z.ncols() - 1), (2, 1))).fill(f64::NAN);
    data
}

/// Effects from their prior, the table that shows them as `see` does, and the state at them.
pub fn hide_copula(
    rows: usize,
    truth: &mut Chain,
    random: &mut Scalar,
    see: impl Fn(&DMatrix<f64>, &mut Scalar) -> DMatrix<f64>,
) -> (Table, Latent) {
    let (breadth, order, executor) = (3.0, truth.graph().order(), Executor::unmonitored(1));
    let (design, x) = example_design(rows, random);
    let (w, mut b) = (normal_rows(2, truth, random), DMatrix::zeros(5, order));
    for (set, (first, count, unit)) in [(0, 3, 1.0), (3, 2, rows as f64)].into_iter().enumerate() {
        let scale = w.row(set).transpose().map(|w| breadth * unit * w * w);
        let lambda = wishart((order + 1) as f64, DMatrix::from_diagonal(&scale), random).unwrap();
        let root = lambda.cholesky().unwrap().inverse().cholesky().unwrap().l();
        let normals = DMatrix::<f64>::from_fn(count, order, |_, _| random.sample(StandardNormal));
        (b.rows_mut(first, count)).copy_from(&(normals * root.transpose()));
    }
    let residuals = normal_rows(rows, truth, random);
    let data = see(&(&x * &b + &residuals), random);
    let mut table = Table::new(
        data.as_slice(),
        order,
        reading(Kind::Copula, Some(design)),
        &executor,
    )
    .unwrap();
    if let Model::Copula(ranks) = &mut table.model {
        Effects::narrow(ranks.effects.as_mut().unwrap(), breadth);
    }
    let mut saved = vec![0.0; 1 + table.margin_count()];
    for (v, column) in residuals.column_iter().enumerate() {
        weights::Weights::default().centre(&mut b.column_mut(v).as_mut_slice()[..3]);
        saved.extend(column.add_scalar(-column.mean()).iter());
        saved.extend(b.column(v).iter().chain(w.column(v).iter()));
    }
    let latent = Latent::resume(&table, &saved).unwrap();
    (table, latent)
}

#[test]
fn the_scatter_is_that_of_the_least_squares_residuals() {
    let mut random = Stream::new(11).scalar();
    for (rows, order) in [(9, 3), (700, 11)] {
        let (prior, mut chain) = example(order, 3.0);
        let (z, (design, x)) = (
            normal_rows(rows, &mut chain, &mut random),
            example_design(rows, &mut random),
        );
        let about = &z - &x * x.clone().svd(true, true).solve(&z, 1e-9).unwrap();
        let (table, latent) = hide_gaussian(&z, &with_gaps(&z, &mut random), (design, x));
        let law = posterior(&latent, &table, &prior);
        let found = DMatrix::from_fn(order, order, |u, v| law.scale[(u, v)] - prior.scale[(u, v)]);
        assert!((found - about.tr_mul(&about)).norm() < 1e-7);
        assert_eq!(table.freedom(), rows as f64 - 5.0);
    }
}

#[test]
fn passes_with_covariates_keep_the_posterior() {
    assert_passes_keep("Gaussian", |truth, random| {
        let z = normal_rows(11, truth, random);
        hide_gaussian(&z, &with_gaps(&z, random), example_design(11, random))
    });
    for rows in [9, 30] {
        assert_passes_keep(&format!("copula, {rows} rows"), |truth, random| {
            hide_copula(rows, truth, random, |z, random| {
                observe(z, Kind::Copula, random)
            })
        });
    }
}

#[test]
fn a_state_with_covariates_goes_on_bit_for_bit() {
    let ((prior, mut chain), mut random) = (example(4, 3.0), Stream::new(12).scalar());
    let z = normal_rows(40, &mut chain, &mut random);
    let data = with_gaps(&z, &mut random);
    let gaussian = hide_gaussian(&z, &data, example_design(40, &mut random)).0;
    let see = |z: &DMatrix<f64>, random: &mut Scalar| observe(z, Kind::Copula, random);
    for table in [gaussian, hide_copula(40, &mut chain, &mut random, see).0] {
        let mut latent = Latent::start(&table, Stream::new(1), &Executor::unmonitored(1)).unwrap();
        assert!(Latent::resume(&table, &latent.save(&table)).is_ok());
        run(&mut latent, &table, &mut chain, &prior, Stream::new(2), 30);
        assert_eq!(Latent::resume(&table, &latent.save(&table)), Ok(latent));
    }
}

#[test]
fn designs_that_are_singular_or_too_wide_are_refused() {
    let half = 0.5f64.sqrt();
    assert!(Design::new(vec![0, 0, 1, 1], &[half, -half, 0.0, 0.0]).is_ok());
    assert!(Design::new(vec![0, 0, 1, 1], &[half, half, 0.0, 0.0]).is_err());
    assert!(Design::new(vec![0, 0, 2, 2], &[]).is_err());
    assert!(Design::new(vec![0, 1, 2], &[]).is_err());
    assert!(Design::new(vec![0, 0, 0], &[1.0, 0.0]).is_err());
}
