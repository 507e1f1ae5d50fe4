//! Why a call gave no result. A run that ends early still has one: see [`crate::StopReason`].

/// A refusal. The message names the cause and, as `name[index]` at its start, the entry at fault.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data break a rule.
    #[error("{0}")]
    InvalidInput(String),
    /// An option is unknown, or its value breaks its rule.
    #[error("{0}")]
    InvalidOption(String),
    /// A size is past the library's limits.
    #[error("{0}")]
    TooLarge(String),
    /// The system could not supply this many bytes.
    #[error("out of memory: {0} bytes could not be allocated")]
    OutOfMemory(usize),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Returns `Error::$kind` with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::runtime::error::Error::$kind(format!($($message)+)));
        }
    };
}
pub(crate) use require;

/// A number as people write it: `0.5`, `1e300`, `NaN`.
pub(crate) fn shown(value: f64) -> String {
    if value == 0.0 || (1e-4..1e10).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// The same, to so many significant `digits`.
pub(crate) fn to_digits(value: f64, digits: usize) -> String {
    shown(format!("{value:.0$e}", digits - 1).parse().unwrap_or(value))
}

/// The same, to three.
pub(crate) fn rounded(value: f64) -> String {
    to_digits(value, 3)
}
