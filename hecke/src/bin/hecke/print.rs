//! Polynomials and users' names, as text, LaTeX, JSON and CSV.

use std::fmt::Display;
use std::io::{self, Write};

use hecke::input::Record;
use serde_json::Value;

/// A line on standard error. If that is closed, the exit status still tells.
pub fn diagnostic(message: &str) {
    let _ = writeln!(io::stderr(), "{}", one_line(message));
}

/// The text without anything that would end a line or a column, or steer a terminal.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// A one-line result after its row's name, if it has one.
pub fn named(record: &Record, result: String) -> String {
    match &record.name {
        Some(name) => format!("{}\t{result}", one_line(name)),
        None => result,
    }
}

/// A formula for LaTeX's mathematics mode, after its row's name, if it has one.
pub fn named_formula(record: &Record, formula: String) -> String {
    let escape = |character| match character {
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        _ => character.to_string(),
    };
    match &record.name {
        Some(name) => {
            format!(r"\mbox{{{}}}\colon {formula}", one_line(name).chars().map(escape).collect::<String>())
        }
        None => formula,
    }
}

/// A result of several lines as a paragraph, under its row's name and its strands.
pub fn paragraph(record: &Record, lines: &[String]) -> String {
    let name = record.name.as_ref().map(|name| format!("name: {}\n", one_line(name)));
    format!("{}strands: {}\n{}\n", name.unwrap_or_default(), record.braid.strands(), lines.join("\n"))
}

/// One line of JSON: an object's fields, with those that say which braid they are about.
pub fn json(record: &Record, mut object: Value) -> String {
    if let Some(name) = &record.name {
        object["name"] = name.as_str().into();
    }
    object["line"] = record.line.into();
    object["strands"] = record.braid.strands().into();
    object.to_string()
}

/// One row of CSV. An apostrophe keeps a spreadsheet from running a cell as a formula.
pub fn csv(cells: &[&str]) -> anyhow::Result<String> {
    let guard = |cell: &str| {
        if cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) { "'" } else { "" }
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(cells.iter().map(|cell| format!("{}{}", guard(cell), one_line(cell))))?;
    Ok(String::from_utf8(writer.into_inner()?)?.trim_end_matches('\n').into())
}

/// How a polynomial is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As Sage and SymPy read it: `2*v^(-2)*z`.
    Text,
    Latex,
}

impl Style {
    /// A variable to the power `halves`/2, which is empty for 1.
    pub fn half_power(self, variable: &str, halves: i64) -> String {
        let power = if halves % 2 == 0 { (halves / 2).to_string() } else { format!("{halves}/2") };
        match (self, halves) {
            (_, 0) => String::new(),
            (_, 2) => variable.into(),
            (Self::Latex, _) => format!("{variable}^{{{power}}}"),
            (Self::Text, 0..) if halves % 2 == 0 => format!("{variable}^{power}"),
            (Self::Text, _) => format!("{variable}^({power})"),
        }
    }

    pub fn power(self, variable: &str, power: i64) -> String {
        self.half_power(variable, 2 * power)
    }

    /// A coefficient, or a product, times a power or a product of them.
    pub fn times(self, coefficient: impl Display, monomial: &str) -> String {
        match (coefficient.to_string(), self) {
            (coefficient, _) if monomial.is_empty() => coefficient,
            (one, _) if one == "1" => monomial.into(),
            (minus_one, _) if minus_one == "-1" => format!("-{monomial}"),
            (coefficient, Self::Text) => format!("{coefficient}*{monomial}"),
            (coefficient, Self::Latex) => format!("{coefficient} {monomial}"),
        }
    }

    /// The sum of some terms, times a monomial.
    pub fn bracket(self, terms: &[String], monomial: &str) -> String {
        match terms {
            [term] => self.times(term, monomial),
            _ if monomial.is_empty() => sum(terms),
            _ => self.times(format!("({})", sum(terms)), monomial),
        }
    }
}

/// Terms joined by their signs.
pub fn sum(terms: &[String]) -> String {
    let Some((first, rest)) = terms.split_first() else {
        return "0".into();
    };
    rest.iter().fold(first.clone(), |sum, term| match term.strip_prefix('-') {
        Some(size) => sum + " - " + size,
        None => sum + " + " + term,
    })
}

/// Signed generators as the parser reads them back.
pub fn word(generators: &[i32]) -> String {
    format!("[{}]", generators.iter().map(i32::to_string).collect::<Vec<_>>().join(","))
}
