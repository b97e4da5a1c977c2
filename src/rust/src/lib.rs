//! The R binding of `gwishart-core`: conversion only.
//!
//! Each entry point is named `rs_*` and runs inside [`session::guard`], so it returns either its
//! value or a [`failure::Failure`], which `native()` in R turns into a condition.

use extendr_api::prelude::*;

mod adjacency;
mod callable;
mod compare;
mod convert;
mod covers;
mod draws;
mod failure;
mod fingerprint;
mod formula;
mod moments;
mod plain;
mod predict;
mod regressions;
mod rows;
mod search;
mod search_data;
mod search_result;
mod session;
mod sparse_step;
mod step;
mod sums;

extendr_module! {
    mod gwishart;
    use adjacency;
    use callable;
    use compare;
    use convert;
    use draws;
    use covers;
    use formula;
    use moments;
    use plain;
    use predict;
    use regressions;
    use search;
    use search_data;
    use session;
    use sparse_step;
    use step;
    use sums;
}
