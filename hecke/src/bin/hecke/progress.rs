//! A progress bar on standard error, which appears only on a terminal and only for long work.

use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);
/// The bar's steps for each line of the input.
const STEPS: u64 = 1000;

pub struct Progress(Option<ProgressBar>);

impl Progress {
    pub fn new(lines: usize, quiet: bool) -> Self {
        if quiet || !io::stderr().is_terminal() {
            return Self(None);
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed_precise} {wide_bar} {percent:>3}%");
        let bar = ProgressBar::with_draw_target(Some(lines as u64 * STEPS), ProgressDrawTarget::hidden())
            .with_style(style.expect("the template is valid"));
        let later = bar.clone();
        thread::spawn(move || {
            thread::sleep(DELAY);
            later.set_draw_target(ProgressDrawTarget::stderr());
            while !later.is_finished() {
                later.tick();
                thread::sleep(DELAY / 4);
            }
        });
        Self(Some(bar))
    }

    /// A function to tell the part of one row's work that is done.
    pub fn row(&self) -> impl Fn(f64) {
        let counted = Cell::new(0);
        move |part| {
            let steps = (part * STEPS as f64) as u64;
            self.0.iter().for_each(|bar| bar.inc(steps.saturating_sub(counted.replace(steps))));
        }
    }

    /// Everything up to this line is done.
    pub fn reach(&self, line: usize) {
        self.0.iter().for_each(|bar| bar.set_position(line as u64 * STEPS));
    }

    /// Hides the bar while something else is printed.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.0 {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }
}
