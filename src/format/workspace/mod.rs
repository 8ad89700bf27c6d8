//! What a chart takes from around it: the variables of workspaces and dictionaries, enumerations and bus types.
//!
//! They end up in the model as MATLAB text, ahead of the values of masks, so nothing later needs the files.

mod beside;
pub mod files;
mod mentions;
mod objects;
mod script;
mod sources;
mod supply;
pub mod value;

pub use self::sources::Document;
pub use self::supply::supply;
use self::value::{Fields, Value};

/// In a chart's list of mask values, the name that stands for any name.
pub const ANY_NAME: &str = "*";

#[derive(Debug, Default)]
pub struct Workspace {
    pub variables: Fields,
    /// Why it may hold variables that are not listed.
    pub others: Option<String>,
}

impl Workspace {
    /// What this code sets when it has no files to read.
    pub fn of_code(name: &str, code: &str) -> Workspace {
        let mut files = files::Files::new(Vec::new());
        let mut reader = script::Reader::new(&mut files);
        reader.read_code(name, code);
        reader.workspace
    }

    fn unread(reason: String) -> Workspace {
        Workspace { variables: Fields::new(), others: Some(reason) }
    }

    fn forget_all(&mut self, reason: &str) {
        for value in self.variables.values_mut().filter(|value| !matches!(value, Value::Unknown(_))) {
            value.disturb();
            *value = Value::Unknown(reason.to_owned());
        }
        self.others.get_or_insert_with(|| reason.to_owned());
    }

    /// Adds variables that have no precedence over those that are here, nor these over them.
    fn merge(&mut self, variables: Fields, source: &str) {
        for (name, value) in variables {
            let differs = self.variables.get(&name).is_some_and(|earlier| *earlier != value);
            let value = if differs { Value::Unknown(format!("{source} gives `{name}` a second value")) } else { value };
            self.variables.insert(name, value);
        }
    }
}
