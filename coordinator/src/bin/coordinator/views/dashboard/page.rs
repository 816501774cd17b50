//! The page, put together from its assets.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};
use sha2::{Digest, Sha256};

const BODY: &str = include_str!("assets/body.html");
const STYLE: &str = include_str!("assets/style.css");
const SCRIPT: &str = concat!(
    "'use strict';\n",
    include_str!("assets/dom.js"),
    include_str!("assets/plot.js"),
    include_str!("assets/searches.js"),
    include_str!("assets/dialects.js"),
    include_str!("assets/finds.js"),
    include_str!("assets/workers.js"),
    include_str!("assets/main.js"),
);

/// The Content-Security-Policy: our own script and style, and for a live page its own server.
pub fn policy(live: bool) -> String {
    let [script, style] = [SCRIPT, STYLE].map(|text| BASE64_STANDARD.encode(Sha256::digest(text)));
    let server = if live { "'self'" } else { "'none'" };
    format!(
        "default-src 'none'; script-src 'sha256-{script}'; style-src 'sha256-{style}'; img-src data:; \
         connect-src {server}; base-uri 'none'; form-action 'none'"
    )
}

/// The page that asks its server.
pub fn live() -> String {
    format!("{}null{}", head(true), tail())
}

/// The page with a report's data in it. That goes straight into the text, as a tree of JSON values would
/// take ten times the room.
pub fn saved(data: &impl Serialize) -> serde_json::Result<Vec<u8>> {
    let mut page = head(false).into_bytes();
    data.serialize(&mut Serializer::with_formatter(&mut page, InElement))?;
    page.extend(tail().bytes());
    Ok(page)
}

/// JSON has `<` only inside strings, and without it no text can end the element.
struct InElement;

impl Formatter for InElement {
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, text: &str) -> io::Result<()> {
        out.write_all(text.replace('<', "\\u003c").as_bytes())
    }
}

fn head(live: bool) -> String {
    let policy = policy(live);
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>hecke</title>
<style>{STYLE}</style>
</head>
<body>
{BODY}<script type="application/json" id="saved">"#
    )
}

fn tail() -> String {
    format!("</script>\n<script>{SCRIPT}</script>\n</body>\n</html>\n")
}
