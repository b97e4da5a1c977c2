//! What one chain holds of the latent matrix.

use crate::numeric::rows::Rows;

#[derive(Debug, Clone, PartialEq)]
pub struct State {
    /// As much of Z as the model needs, in the model's own layout.
    pub z: Rows,
    /// The state of the copula's [`effects`](super::effects), if it has any.
    pub effects: Rows,
}

impl From<Rows> for State {
    fn from(z: Rows) -> Self {
        let effects = Rows::default();
        Self { z, effects }
    }
}
