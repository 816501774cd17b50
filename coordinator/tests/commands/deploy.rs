//! `coordinator deploy`, from programs that are installed in awkward places.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::place::{Place, fails, succeeds};
use crate::process::{Process, assert_says};
use crate::programs;

const AWKWARD: &str = r#"it's a "bin" 100%h $HOME ${x} `id` \n=é;"#;

/// Both programs, in a folder of some name.
struct Installed {
    _root: TempDir,
    folder: PathBuf,
}

impl Installed {
    fn new(name: &str) -> Self {
        let root = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let folder = root.path().canonicalize().unwrap().join(name);
        fs::create_dir(&folder).unwrap();
        for program in [programs::coordinator(), programs::worker()] {
            // A file that this process has written may be "busy" when it is run.
            if fs::hard_link(program, folder.join(program.file_name().unwrap())).is_err() {
                succeeds(Command::new("cp").arg(program).arg(&folder));
            }
        }
        Self { _root: root, folder }
    }

    fn deploy(&self, place: &Place, arguments: &str) -> Command {
        place.command(&self.folder.join("coordinator"), &format!("deploy {arguments}"))
    }
}

fn read(place: &Place, name: &str) -> String {
    fs::read_to_string(place.path().join(name)).unwrap()
}

/// A script as its scheduler runs it, with no program of ours on the PATH.
fn job(place: &Place, script: &Path, flags: &str) -> Command {
    let mut job = place.command(&place.path().join(script), flags);
    job.env("PATH", format!("{}:/usr/bin:/bin", place.path().display()));
    let variables = ["SLURM_ARRAY_JOB_ID", "SLURM_ARRAY_TASK_ID", "SLURM_CPUS_PER_TASK", "OAR_JOB_ID"];
    job.envs(variables.map(|name| (name, "1")));
    job
}

#[test]
fn job_scripts_run_the_installed_programs() {
    let (place, installed) = (Place::new(), Installed::new(AWKWARD));
    // pipx puts a link on the PATH.
    symlink(installed.folder.join("coordinator"), place.path().join("link")).unwrap();
    succeeds(&mut place.command(&place.path().join("link"), "deploy slurm"));
    succeeds(&mut installed.deploy(&place, "oar"));
    place.submit_main();
    let start = |script: &str, flags| Process::start(&mut job(&place, script.as_ref(), flags));
    let mut workers = ["workers.sbatch", "workers.oar"].map(|script| start(script, "--threads 1"));
    for worker in &mut workers {
        worker.logs("threads=1");
    }
    start("coordinator.sbatch", "--listen 127.0.0.1").exits(0);
    place.assert_undisturbed();
}

#[test]
fn the_hunt_finds_its_workers_script_from_any_directory() {
    let (place, installed) = (Place::new(), Installed::new(AWKWARD));
    succeeds(installed.deploy(&place, "slurm --output").arg(AWKWARD));
    // `sbatch` fails here, so the script ends before it serves.
    let sbatch = place.path().join("sbatch");
    fs::write(&sbatch, "#!/bin/bash\ncp \"${@: -1}\" submitted; exit 7").unwrap();
    fs::set_permissions(&sbatch, fs::Permissions::from_mode(0o755)).unwrap();
    Process::start(&mut job(&place, &Path::new(AWKWARD).join("hunt.sbatch"), "--max-length 2")).exits(7);
    assert_eq!(read(&place, "submitted"), read(&place, &format!("{AWKWARD}/workers.sbatch")));
    assert_says(&place.ok("status"), "width 100000000000, swept");
}

#[test]
fn units_keep_a_path_as_text() {
    let (place, installed) = (Place::new(), Installed::new(AWKWARD));
    succeeds(&mut installed.deploy(&place, "systemd"));
    let folder = r#"/it's a \"bin\" 100%%h $$HOME $${x} `id` \\n=é;/"#;
    for (program, arguments) in [("coordinator", "serve"), ("worker", "--access-file %h/hecke/hecke.access")]
    {
        let unit = read(&place, &format!("hecke-{program}.service"));
        assert_says(&unit, "\nExecStart=/bin/sh -c 'exec \"$$@\"' sh \"/");
        assert_says(&unit, &format!("{folder}{program}\" {arguments}\n"));
    }
}

#[test]
fn manifests_name_the_image() {
    let place = Place::new();
    succeeds(place.coordinator("deploy kubernetes --image").arg("host:5000/a \"b\" #c"));
    for file in ["coordinator.yaml", "workers.yaml"] {
        assert_says(&read(&place, file), "\n          image: \"host:5000/a \\\"b\\\" #c\"\n");
    }
    assert_says(&place.refused("deploy slurm --image hecke"), "only for kubernetes");
}

#[test]
fn an_edited_file_is_replaced_only_by_force() {
    let (place, installed) = (Place::new(), Installed::new("bin"));
    assert_says(&succeeds(&mut installed.deploy(&place, "slurm")), "hunt.sbatch: written");
    assert_says(&succeeds(&mut installed.deploy(&place, "slurm")), "hunt.sbatch: up to date");
    let written = read(&place, "hunt.sbatch");
    let edited = written.replace("--mem=4G", "--mem=8G");
    fs::write(place.path().join("hunt.sbatch"), &edited).unwrap();
    fs::remove_file(place.path().join("workers.sbatch")).unwrap();

    assert_says(&fails(&mut installed.deploy(&place, "slurm")), "other text in ./hunt.sbatch, which");
    assert_eq!(read(&place, "hunt.sbatch"), edited);
    assert!(!place.path().join("workers.sbatch").exists());
    succeeds(&mut installed.deploy(&place, "slurm --force"));
    assert_eq!(read(&place, "hunt.sbatch"), written);
}

#[test]
fn no_file_is_written_that_could_not_run() {
    let (place, installed) = (Place::new(), Installed::new("two\nlines"));
    assert_says(&fails(&mut installed.deploy(&place, "systemd")), "has a control character");
    fs::remove_file(installed.folder.join("worker")).unwrap();
    assert_says(&fails(&mut installed.deploy(&place, "oar")), "Install `worker` in the same directory");
    assert_eq!(fs::read_dir(place.path()).unwrap().count(), 0);
}
