use super::backward::means_by_stretches;
use super::converged::converge;
use super::Goal;
use crate::testing::{correlated, grid};
use crate::Executor;

#[test]
fn messages_that_are_found_again_give_the_same_derivatives() {
    let (piece, executor) = (
        correlated(grid(3, 6), 5.0, 0.5, 1),
        Executor::unmonitored(1),
    );
    let goal = Goal {
        target: 1e-3,
        acceptable: 1e-2,
        budget: 1e9,
        wide_budget: 1e9,
        most_rows: 1e7,
    };
    let found = converge(&piece, goal, &executor, |found| {
        Ok([f64::INFINITY, 500.0, 0.0].map(|entries| {
            let means = means_by_stretches(found.finest, entries).unwrap();
            means
                .into_iter()
                .flatten()
                .map(|m| (m.ln, m.slopes))
                .collect::<Vec<_>>()
        }))
    });
    let [all, some, none] = found.unwrap();
    assert!(all.len() > 10 && all == some && all == none);
}
