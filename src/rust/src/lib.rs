//! The R binding of `gwishart-core`: conversion only.

use extendr_api::prelude::*;

mod session;

extendr_module! {
    mod gwishart;
}
