//! A failed allocation ends the process, and so the R session. So large work first asks for all its
//! memory at once, in a way that can be refused.

use crate::{Error, Reason};

/// Less than this is taken for granted.
const LEAST_ASKED: f64 = 1e7;

/// Reserves this many `bytes` and gives them back, untouched. `advice` says what to lower.
pub fn ask_for(bytes: f64, advice: &str) -> Result<(), Error> {
    let mut room = Vec::<u8>::new();
    if bytes < LEAST_ASKED || room.try_reserve_exact(bytes as usize).is_ok() {
        // Without a use, the compiler may drop the request.
        std::hint::black_box(room);
        return Ok(());
    }
    let gigabytes = (bytes / 1e7).ceil() / 100.0;
    let cause = format!("needs about {gigabytes} GB more memory, which could not be had. {advice}");
    Err(Error::invalid("data", Reason::past_limit(cause)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn more_than_there_is_gets_an_error() {
        assert!(super::ask_for(2e7, "").is_ok());
        let error = super::ask_for(1e18, "Lower `chains`").unwrap_err();
        assert!(error.to_string().ends_with("Lower `chains`"));
    }
}
