//! What a message calls the caller's points and pairs. Bindings rewrite `word[index]` for their users.

use super::data::Form;
use super::data::Problem;

impl Problem<'_> {
    pub(crate) fn point_name(&self, point: u32) -> String {
        let point = self.callers.point(point);
        match &self.form {
            Form::Table { rows } if point < *rows => format!("point[{point}] (row[{point}])"),
            Form::Table { rows } => format!("point[{point}] (column[{}])", point - rows),
            Form::Placement { new_points, .. } if point < *new_points => {
                format!("new point[{point}]")
            }
            Form::Placement { new_points, old_numbers } => {
                format!("old point[{}]", old_numbers[(point - new_points) as usize])
            }
            Form::List | Form::Square => format!("point[{point}]"),
        }
    }

    pub(crate) fn pair_name(&self, pair: usize) -> String {
        let (i, j) = (self.first[pair], self.second[pair]);
        match self.form {
            Form::Table { rows } => {
                let [i, j] = [i, j].map(|end| self.callers.point(end));
                format!("row[{i}], column[{}] of the table (point[{i}] to point[{j}])", j - rows)
            }
            _ => format!("{} to {}", self.point_name(i), self.point_name(j)),
        }
    }
}
