//! JSON: an array of objects, as `coordinator kernels` prints, or an object a line.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::columns::{Columns, Value};
use super::text::{is_comment, offset_in, without_comment_lines};
use super::{Options, Row, headings};

/// The rows, if the text is JSON.
pub(super) fn rows(text: &str, options: &Options) -> Result<Option<Vec<Row>>, String> {
    let characters = text.lines().filter(|line| !is_comment(line)).flat_map(str::chars);
    let start: String = characters.filter(|c| !c.is_whitespace()).take(3).collect();
    if !(start == "[{\"" || start.starts_with("{\"") || (options.expect_claims && start == "[]")) {
        return match text.lines().position(|line| !is_comment(line) && starts_field(line)) {
            Some(line) => Err(format!("line {} is JSON, but the file does not start as JSON does", line + 1)),
            None => Ok(None),
        };
    }
    let bare = without_comment_lines(text);
    let values: Result<Vec<&RawValue>, _> = if start.starts_with('[') {
        serde_json::from_str(&bare)
    } else {
        serde_json::Deserializer::from_str(&bare).into_iter().collect()
    };
    let values = values.map_err(|error| format!("this starts as JSON, but is not: {error}"))?;
    let rows: Vec<_> = values.iter().map(|value| row(&bare, value, options)).collect();
    if let Some(Err(reason)) = rows.first().filter(|_| rows.iter().all(Result::is_err)) {
        return Err(reason.clone());
    }
    let bad = |value: &RawValue, reason| Row {
        fault: Some((offset_in(&bare, value.get()), reason)),
        ..Row::default()
    };
    Ok(Some(
        rows.into_iter().zip(values).map(|(row, value)| row.unwrap_or_else(|why| bad(value, why))).collect(),
    ))
}

fn starts_field(line: &str) -> bool {
    let quoted = line.trim_start_matches(['[', '{', ' ', '\t']).strip_prefix('"');
    quoted.and_then(|rest| rest.split_once('"')).is_some_and(|(_, after)| after.trim_start().starts_with(':'))
}

fn row(text: &str, object: &RawValue, options: &Options) -> Result<Row, String> {
    let fields: BTreeMap<String, &RawValue> =
        serde_json::from_str(object.get()).map_err(|_| "expected an object with a `word`")?;
    let (keys, values): (Vec<&str>, Vec<&str>) =
        fields.iter().map(|(key, raw)| (key.as_str(), raw.get())).unzip();
    let columns = Columns::under(&keys, None, options);
    let is_unguided = options.column.is_none() && options.notation.is_none();
    let or_all = if is_unguided { ". If each key names a braid, give --notation braid" } else { "" };
    let columns = columns.ok_or_else(|| headings::none_fits(&keys, options.column.as_deref()) + or_all)?;
    columns.check(options)?;
    let mut row = columns.row(offset_in(text, object.get()), |index| value(text, values[index]));
    if !values[columns.subject].starts_with(['[', '"']) {
        let reason = format!("`{}` must be an array of integers or a string", keys[columns.subject]);
        row.fault = Some((row.offset, reason));
    }
    Ok(row)
}

/// A string without its quotes, or anything else but null as it is written.
fn value(text: &str, raw: &str) -> Option<Value> {
    let offset = offset_in(text, raw);
    match serde_json::from_str::<Option<String>>(raw) {
        Ok(string) => {
            string.map(|string| (offset + 1, string.trim().to_string())).filter(|own| !own.1.is_empty())
        }
        Err(_) => Some((offset, raw.into())),
    }
}
