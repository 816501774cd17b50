//! Running the commands as a user would, in a directory of their own.

#![allow(dead_code, reason = "each test program uses a part")]

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// An empty directory, in which `coordinator` uses `hecke.db`.
pub struct Place(TempDir);

impl Place {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// `coordinator`, with arguments that are split at spaces.
    pub fn coordinator(&self, arguments: &str) -> Command {
        self.command(Path::new(env!("CARGO_BIN_EXE_coordinator")), arguments)
    }

    /// `worker`, which is in another package.
    pub fn worker(&self, arguments: &str) -> Command {
        let program = Path::new(env!("CARGO_BIN_EXE_coordinator")).with_file_name("worker");
        assert!(program.exists(), "`cargo test --workspace` builds the worker that this test needs");
        self.command(&program, arguments)
    }

    fn command(&self, program: &Path, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path()).args(arguments.split_whitespace());
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("HECKE_"))
        {
            command.env_remove(name);
        }
        command
    }

    /// The standard output of a `coordinator` command that succeeds.
    pub fn ok(&self, arguments: &str) -> String {
        succeeds(&mut self.coordinator(arguments))
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(arguments)).unwrap()
    }

    /// The standard error of a `coordinator` command that is refused.
    pub fn refused(&self, arguments: &str) -> String {
        fails(&mut self.coordinator(arguments))
    }
}

/// The standard output of a command that succeeds.
pub fn succeeds(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{command:?} ended with {status}:\n{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

/// The standard error of a command that fails without a panic.
pub fn fails(command: &mut Command) -> String {
    let Output { status, stderr, .. } = command.output().unwrap();
    let stderr = String::from_utf8_lossy(&stderr).into_owned();
    assert!(matches!(status.code(), Some(1 | 2)), "{command:?} ended with {status}:\n{stderr}");
    stderr
}
