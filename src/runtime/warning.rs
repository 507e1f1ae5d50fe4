//! What a result tells its user without being asked.

use std::ffi::{CStr, CString};

/// Something about a result that its user should hear.
#[derive(Clone, Debug)]
pub struct Warning {
    pub(crate) id: &'static CStr,
    pub(crate) message: CString,
}

impl Warning {
    pub(crate) fn new(id: &'static CStr, message: String) -> Self {
        Self { id, message: CString::new(message).unwrap_or_default() }
    }

    /// A fixed name, such as `loosePoints`.
    pub fn id(&self) -> &'static str {
        self.id.to_str().unwrap_or_default()
    }

    /// What happened, and what would help.
    pub fn message(&self) -> &str {
        self.message.to_str().unwrap_or_default()
    }
}

/// `warnings` with those of one id joined into the first of them.
pub fn merged(warnings: impl IntoIterator<Item = Warning>) -> Vec<Warning> {
    let mut distinct = Vec::<Warning>::new();
    for warning in warnings {
        match distinct.iter_mut().find(|earlier| earlier.id == warning.id) {
            Some(earlier) => {
                *earlier = Warning::new(
                    warning.id,
                    format!("{}. Also, {}", earlier.message(), warning.message()),
                );
            }
            None => distinct.push(warning),
        }
    }
    distinct
}
