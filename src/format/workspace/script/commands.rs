//! Statements that are not assignments: scripts, `load`, `clear` and other calls.

use std::path::Path;

use super::tokens::Token;
use super::{Reader, definitions, split_call};
use crate::format::mat;
use crate::format::workspace::value::{Fields, Value};

/// MATLAB's functions that scripts call for an effect other than on variables.
const HARMLESS: &str = "assert axes axis bar bdclose beep bode box cla clc clf close close_system colorbar colormap \
    contour dbstop delete diary disp display drawnow fclose figure format fplot fprintf grid histogram hold \
    image imagesc imshow legend line linkaxes load_system loglog margin mesh mkdir more msgbox nyquist open_system \
    pause plot plot3 print pwd pzmap rehash rlocus rng saveas savefig scatter semilogx semilogy set set_param \
    sgtitle shg sim stairs stem step subplot surf text tic title toc view warning who whos xlabel xlim ylabel \
    ylim yyaxis zlabel zlim";

impl Reader<'_> {
    pub(super) fn command(&mut self, tokens: &[Token]) {
        let Some((name, items, [])) = split_call(tokens) else { return self.note_calls(tokens) };
        if let Some(variable) = self.variable(name.split('.').next().unwrap_or_default()) {
            return match variable {
                // It may be a function handle, or an object with methods.
                Value::Unknown(_) | Value::Object(_) if !items.is_empty() => self.cannot_follow(&format!("`{name}`")),
                _ => self.note_calls(tokens),
            };
        }
        items.iter().for_each(|item| self.note_calls(item));
        let is_own = self.is_local_function(&name) || self.is_function_file(&name);
        if !is_own && HARMLESS.split(' ').any(|harmless| harmless == name) {
            return;
        }
        let arguments = self.evaluate_all(items);
        if is_own {
            return self.own_code(&name, &arguments);
        }
        let texts: Option<Vec<&str>> = arguments.iter().map(Value::as_text).collect();
        match (name.as_str(), &arguments[..], texts.as_deref()) {
            ("run", _, Some([file])) => self.run(file),
            ("load", _, Some([file, names @ ..])) if names.iter().all(|name| is_name(name)) => self.load(file, names),
            ("clear" | "clearvars", _, Some(names)) if names.iter().all(|name| is_name(name)) => self.clear(names),
            ("global" | "persistent", _, Some(names)) => names.iter().for_each(|name| self.share(name)),
            ("addpath", _, folders) => {
                folders.unwrap_or_default().iter().rev().for_each(|folder| self.files.add_folder(folder));
            }
            ("cd" | "chdir", ..) => self.changed_folder = Some(self.place()),
            ("error", ..) if self.doubt.is_some() => {}
            ("save" | "copyfile" | "movefile" | "system", ..) => self.wrote_files = Some(self.place()),
            ("assignin", [Value::Text(workspace), Value::Text(name), value], _) if workspace == "base" => {
                self.set_in_workspace(name, value.clone());
            }
            ("Simulink.defineIntEnumType", [Value::Text(name), rest @ ..], _) => {
                let unknown = || self.not_worked_out(&format!("the members of `{name}`"));
                let definition = definitions::enumeration(name, rest).map_or_else(unknown, Value::Enumeration);
                self.set_in_workspace(name, definition);
            }
            ("Simulink.Bus.cellToObject", [cells], _) => match definitions::buses(cells) {
                Some(buses) => buses.into_iter().for_each(|(name, bus)| self.set_in_workspace(&name, bus)),
                None => self.cannot_follow("`Simulink.Bus.cellToObject`"),
            },
            (_, [], _) if is_name(&name) && name != "error" => {
                _ = self.give_up(self.why_not_found(&format!("{name}.m")))
            }
            _ => self.cannot_follow(&format!("`{name}`")),
        }
    }

    /// A script or function of the user's.
    fn own_code(&mut self, name: &str, arguments: &[Value]) {
        arguments.iter().for_each(Value::disturb);
        if arguments.is_empty() && !self.is_local_function(name) {
            self.follow(&format!("{name}.m"), false);
        } else if self.reaches(name) {
            self.cannot_follow(&format!("`{name}`"));
        }
    }

    pub fn run(&mut self, file: &str) {
        match Path::new(file).extension() {
            None => self.follow(&format!("{file}.m"), file.contains(['/', '\\'])),
            Some(extension) if extension == "m" => self.follow(file, file.contains(['/', '\\'])),
            Some(_) => _ = self.give_up(format!("`{file}` is not a plain script: save it as a `.m` file")),
        }
    }

    fn follow(&mut self, file: &str, enter_folder: bool) {
        match self.find(file) {
            Some(path) => self.read_file(&path, enter_folder),
            None => self.give_up(self.why_not_found(file)),
        };
    }

    /// All the file's variables, or those that are named.
    pub fn load(&mut self, file: &str, names: &[&str]) {
        match self.saved_variables(file) {
            Ok(variables) => {
                let wanted = variables.into_iter().filter(|(name, _)| names.is_empty() || names.contains(&&**name));
                wanted.for_each(|(name, value)| self.set(&name, value));
            }
            Err(reason) if names.is_empty() => _ = self.give_up(reason),
            Err(reason) => names.iter().for_each(|name| self.set(name, Value::Unknown(reason.clone()))),
        }
    }

    pub(super) fn saved_variables(&mut self, file: &str) -> Result<Fields, String> {
        let file = if Path::new(file).extension().is_some() { file.to_owned() } else { format!("{file}.mat") };
        let path = self.find(&file).ok_or_else(|| self.why_not_found(&file))?;
        if let Some(place) = &self.wrote_files {
            return Err(format!("{place} may write over `{file}` before it is loaded"));
        }
        self.files.used.insert(path.clone());
        let name = self.files.shown(&path);
        mat::read_file(&path, &name, &mut |_| true, self.files.effort_left())
    }

    fn clear(&mut self, names: &[&str]) {
        let everything = matches!(names, [] | ["all" | "variables" | "classes"]);
        let count = self.scope().variables.len();
        self.files.spend(if everything { count * 16 } else { 0 });
        let cleared: Vec<String> = match names {
            _ if everything => self.scope().variables.keys().cloned().collect(),
            _ => names.iter().map(|name| (*name).to_owned()).collect(),
        };
        for name in cleared {
            match (self.variable(&name), &self.doubt) {
                (None, _) => {}
                (Some(_), Some(_)) => self.set(&name, Value::empty()),
                (Some(_), None) => _ = self.scope().variables.swap_remove(&name),
            }
        }
        if everything && self.doubt.is_none() {
            self.scope().others = None;
        }
    }

    fn share(&mut self, name: &str) {
        let unknown = Value::Unknown(format!("`{name}` is shared with other code at {}", self.place()));
        if self.workspace.variables.contains_key(name) {
            self.set_in_workspace(name, unknown.clone());
        }
        self.set(name, unknown);
    }
}

/// Not an option, and not a pattern.
fn is_name(text: &str) -> bool {
    text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}
