//! The projlength of each prefix of a braid's normal form, as text and as JSON.

use anyhow::Result;
use serde_json::{Value, json};

use super::word;
use crate::claim::Module;
use crate::{Braid, CellModule, Error, Integers, ModuleName, Modulus, NormalForm, Partition, Permutation};

/// The way that a search would take to a braid.
pub struct Path {
    form: NormalForm,
    modulus: Modulus,
    cells: Vec<Partition>,
    /// For each module, one for each factor.
    projlengths: Vec<Vec<u64>>,
}

impl Path {
    /// The path in these modules, or in every two-row module if there are none, unless an image needs more than
    /// `memory` bytes.
    pub fn of(braid: &Braid, modulus: Modulus, cells: &[ModuleName], memory: u64) -> Result<Self> {
        let strands = braid.strands();
        Error::check_strands("a path", strands, 2, 16)?;
        let cells = match cells {
            [] => Partition::two_row(strands).collect(),
            named => ModuleName::partitions(named, strands)?,
        };
        let form = braid.normal_form();
        let crossings = form.factors().iter().map(Permutation::crossings).sum();
        for &cell in &cells {
            Error::check_memory(Module::Cell(cell).image_bytes(strands, crossings, modulus), memory)?;
        }
        let in_module = |&cell| match modulus.residues() {
            Some(residues) => CellModule::new(cell)?.path(&form, residues),
            None => CellModule::new(cell)?.path(&form, Integers),
        };
        let projlengths = cells.iter().map(in_module).collect::<Result<_, _>>()?;
        Ok(Self { form, modulus, cells, projlengths })
    }

    /// As lines of text, which end with a table.
    pub fn lines(&self) -> Vec<String> {
        let row = |length: &str, columns: Vec<String>, factor: &str| {
            let columns: String = columns.iter().map(|column| format!("{column:>8}")).collect();
            format!("{length:>6}{columns}  {factor}")
        };
        let mut lines = vec![
            format!("modulus: {}", self.modulus),
            format!("power of Δ: {}", self.form.delta_power()),
            row("length", self.cells.iter().map(|cell| format!("({cell})")).collect(), "factor"),
        ];
        lines.extend(self.form.factors().iter().enumerate().map(|(index, factor)| {
            let columns = self.projlengths.iter().map(|path| path[index].to_string()).collect();
            row(&(index + 1).to_string(), columns, &word(&factor.reduced_word()))
        }));
        lines
    }

    /// As a JSON object.
    pub fn json(&self) -> Value {
        json!({
            "modulus": self.modulus,
            "delta_power": self.form.delta_power(),
            "factors": Vec::from_iter(self.form.factors().iter().map(Permutation::reduced_word)),
            "cells": self.cells,
            "projlengths": self.projlengths,
        })
    }
}
