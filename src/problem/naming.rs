//! What a message calls the caller's points and pairs. Bindings rewrite `word[index]` for their users.

use super::{Form, Problem};

impl Problem<'_> {
    pub(crate) fn point_name(&self, point: u32) -> String {
        match self.form {
            Form::Table { rows } if point < rows => format!("point[{point}] (row[{point}])"),
            Form::Table { rows } => format!("point[{point}] (column[{}])", point - rows),
            Form::List | Form::Square => format!("point[{point}]"),
        }
    }

    /// Where a pair stands in the caller's arrays.
    pub(crate) fn entry_indices(&self, pair: usize) -> String {
        let (i, j) = (self.first[pair], self.second[pair]);
        match self.form {
            Form::List => format!("[{pair}]"),
            Form::Square => format!("[{i}][{j}]"),
            Form::Table { rows } => format!("[{i}][{}]", j - rows),
        }
    }

    pub(crate) fn pair_name(&self, pair: usize) -> String {
        let (i, j) = (self.first[pair], self.second[pair]);
        let ends = format!("point[{i}] to point[{j}]");
        match self.form {
            Form::Table { rows } => format!("row[{i}], column[{}] of the table ({ends})", j - rows),
            Form::List | Form::Square => ends,
        }
    }
}
