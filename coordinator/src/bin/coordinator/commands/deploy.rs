//! `coordinator deploy`: the files of `deploy/`, with the paths of the installed programs.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use hecke_coordinator::write_whole;

#[derive(Args)]
#[command(after_help = "Examples:
  coordinator deploy slurm && sbatch workers.sbatch
  coordinator deploy systemd --output ~/.config/systemd/user
  coordinator deploy kubernetes --image registry.example.org/hecke --output manifests")]
pub struct Deploy {
    /// What starts the programs
    system: System,
    /// Where to write the files
    #[arg(long, short, value_name = "DIRECTORY", default_value = ".")]
    output: PathBuf,
    /// Replace files that differ, and lose any edits to them
    #[arg(long)]
    force: bool,
    /// For kubernetes, the image whose programs the pods run [default: hecke:latest]
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    image: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum System {
    /// Job scripts for workers, a coordinator, and the hunt modulo 7
    Slurm,
    /// A job script for workers
    Oar,
    /// User units for a coordinator and a worker
    Systemd,
    /// Manifests for a coordinator and workers
    Kubernetes,
}

/// The names and texts of files in one folder of `deploy/`.
macro_rules! files {
    ($folder:literal: $($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../../../deploy/", $folder, "/", $name)))),+]
    };
}

impl System {
    fn files(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Slurm => files!("slurm": "workers.sbatch", "coordinator.sbatch", "hunt.sbatch"),
            Self::Oar => files!("oar": "workers.oar"),
            Self::Systemd => files!("systemd": "hecke-coordinator.service", "hecke-worker.service"),
            Self::Kubernetes => files!("kubernetes": "coordinator.yaml", "workers.yaml"),
        }
    }
}

impl Deploy {
    pub fn execute(self) -> Result<()> {
        ensure!(self.image.is_none() || self.system == System::Kubernetes, "--image is only for kubernetes");
        let mut files = Vec::new();
        for (name, template) in self.system.files() {
            let lines = template.lines().map(|line| Ok(self.fill_in(line)? + "\n"));
            files.push((self.output.join(name), lines.collect::<Result<String>>()?));
        }
        let is_current = |path: &Path, text: &str| fs::read(path).is_ok_and(|old| old == text.as_bytes());
        let in_the_way: Vec<String> = files
            .iter()
            .filter(|(path, text)| path.symlink_metadata().is_ok() && !is_current(path, text))
            .map(|(path, _)| path.display().to_string())
            .collect();
        ensure!(
            self.force || in_the_way.is_empty(),
            "nothing was written, because it would replace other text in {}, which may be your edits. \
             Choose another --output, or give --force",
            in_the_way.join(" and ")
        );

        fs::create_dir_all(&self.output)
            .with_context(|| format!("cannot make the directory {}", self.output.display()))?;
        let mut report = String::new();
        for (path, text) in &files {
            if is_current(path, text) {
                report += &format!("{}: up to date\n", path.display());
                continue;
            }
            let mode = Permissions::from_mode(if text.starts_with("#!") { 0o777 } else { 0o666 });
            write_whole(path, text.as_bytes(), mode)
                .with_context(|| format!("cannot write {}", path.display()))?;
            report += &format!("{}: written\n", path.display());
        }
        Ok(io::stdout().write_all(report.as_bytes())?)
    }

    /// A line of a file in `deploy/`, as it is for this installation.
    fn fill_in(&self, line: &str) -> Result<String> {
        if let Some(command) = line.strip_prefix("ExecStart=%h/.cargo/bin/") {
            let (program, arguments) = command.split_once(' ').unwrap_or((command, ""));
            return Ok(format!("ExecStart={} {arguments}", systemd_command(&installed(program)?)));
        }
        if let (Some(key), Some(image)) = (line.strip_suffix("hecke:latest"), &self.image) {
            // A string of JSON is one of YAML.
            return Ok(format!("{key}{}", serde_json::to_string(image)?));
        }
        let (variable, path) = match line.split_once('=') {
            Some((program @ ("coordinator" | "worker"), _)) => (program, installed(program)?),
            Some((variable @ "workers_script", name)) => (variable, as_text(&self.output.join(name))?),
            _ => return Ok(line.into()),
        };
        Ok(format!("{variable}='{}'", path.replace('\'', r"'\''")))
    }
}

/// The path of a program that was installed with this one. pip and Cargo put them side by side.
fn installed(program: &str) -> Result<String> {
    let own =
        std::env::current_exe().and_then(fs::canonicalize).context("cannot find this program's path")?;
    let path = if program == "coordinator" { own } else { own.with_file_name(program) };
    ensure!(
        path.is_file(),
        "there is no {}. Install `{program}` in the same directory as `coordinator`",
        path.display()
    );
    as_text(&path)
}

/// A full path, as it can stand in one line of a file.
fn as_text(path: &Path) -> Result<String> {
    let path = std::path::absolute(path)?;
    let text = path.to_str().filter(|text| !text.contains(char::is_control)).map(String::from);
    text.with_context(|| format!("the path {path:?} has a control character, or is not UTF-8"))
}

/// The start of an `ExecStart` that runs the program at `path` (systemd.service(5), "Command lines").
fn systemd_command(path: &str) -> String {
    if path.chars().all(|letter| letter.is_ascii_alphanumeric() || "/._-".contains(letter)) {
        return path.into();
    }
    // systemd refuses a program whose path has a quote or a backslash, but takes any text as an argument.
    let argument = path.replace('\\', r"\\").replace('"', "\\\"").replace('%', "%%").replace('$', "$$");
    format!(r#"/bin/sh -c 'exec "$$@"' sh "{argument}""#)
}
