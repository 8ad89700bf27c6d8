//! The results of `verify` for programs: JSON and JUnit XML. Their fields are part of the interface.

use std::io;

use quick_xml::Writer;
use quick_xml::events::BytesText;
use serde::Serialize;

use crate::coverage::Summary;

#[derive(Serialize)]
pub struct Results {
    pub passed: bool,
    pub models: Vec<ModelResult>,
}

#[derive(Serialize)]
pub struct ModelResult {
    pub model: String,
    pub chart: Option<String>,
    /// Of all its runs together.
    pub coverage: Option<Summary>,
    /// Set if that is below `--min-coverage`.
    pub shortfall: Option<String>,
    pub runs: Vec<RunResult>,
}

#[derive(Serialize)]
pub struct RunResult {
    pub name: String,
    pub simulator: String,
    pub seed: Option<u64>,
    pub status: RunStatus,
    pub steps: Option<u64>,
    pub seconds: f64,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum RunStatus {
    Passed,
    Failed,
    /// Nothing was compared.
    Error,
}

struct Case<'a> {
    name: &'a str,
    status: RunStatus,
    seconds: f64,
    message: &'a str,
}

impl Results {
    pub fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("results are plain data") + "\n"
    }

    pub fn junit(&self) -> String {
        let mut writer = Writer::new_with_indent(Vec::new(), b' ', 2);
        let suites = |writer: &mut Writer<_>| self.models.iter().try_for_each(|model| model.write_suite(writer));
        let root = writer.create_element("testsuites").with_attribute(("name", "sf2hdl verify"));
        root.write_inner_content(suites).expect("memory takes any text");
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", String::from_utf8_lossy(&writer.into_inner()))
    }
}

impl ModelResult {
    fn write_suite(&self, writer: &mut Writer<Vec<u8>>) -> io::Result<()> {
        let runs = self.runs.iter().map(|run| Case {
            name: &run.name,
            status: run.status,
            seconds: run.seconds,
            message: &run.message,
        });
        let coverage = self.shortfall.iter().map(|message| Case {
            name: "coverage",
            status: RunStatus::Failed,
            seconds: 0.0,
            message,
        });
        let (cases, model): (Vec<Case>, _) = (runs.chain(coverage).collect(), legal(&self.model));
        let count = |status: RunStatus| cases.iter().filter(|case| case.status == status).count().to_string();
        let content = |writer: &mut Writer<Vec<u8>>| {
            cases.iter().try_for_each(|case| case.write(&model, writer))?;
            let coverage = legal(&self.coverage.as_ref().map_or(String::new(), Summary::to_string));
            writer.create_element("system-out").write_text_content(BytesText::new(&coverage)).map(drop)
        };
        let suite = writer
            .create_element("testsuite")
            .with_attribute(("name", &*model))
            .with_attribute(("tests", &*cases.len().to_string()))
            .with_attribute(("failures", &*count(RunStatus::Failed)))
            .with_attribute(("errors", &*count(RunStatus::Error)))
            .with_attribute(("time", &*format!("{:.3}", cases.iter().map(|case| case.seconds).sum::<f64>())));
        suite.write_inner_content(content).map(drop)
    }
}

impl Case<'_> {
    fn write(&self, model: &str, writer: &mut Writer<Vec<u8>>) -> io::Result<()> {
        let (seconds, message) = (format!("{:.3}", self.seconds), legal(self.message));
        let case = writer.create_element("testcase").with_attributes([
            ("classname", model),
            ("name", self.name),
            ("time", &seconds),
        ]);
        let kind = match self.status {
            RunStatus::Passed => return case.write_empty().map(drop),
            RunStatus::Failed => "failure",
            RunStatus::Error => "error",
        };
        let content = |writer: &mut Writer<Vec<u8>>| {
            let element =
                writer.create_element(kind).with_attribute(("message", message.lines().next().unwrap_or_default()));
            element.write_text_content(BytesText::new(&message)).map(drop)
        };
        case.write_inner_content(content).map(drop)
    }
}

/// XML has no way to write most control characters.
fn legal(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}
