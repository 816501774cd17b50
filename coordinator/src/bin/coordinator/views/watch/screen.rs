//! Watching on a terminal: the keys, the readings, and putting the terminal back.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::advice::describe;
use anyhow::{Context, Result};
use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};
use crossterm::{cursor, execute, queue, terminal};
use hecke_process::wants_colour;
use rustix::process::{Signal, kill_current_process_group};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::sync::watch;

use super::frame::{Scene, frame};
use super::pause;
use crate::views::edge::lower_edge;
use hecke_coordinator::Client;
use hecke_coordinator::model::{Filter, State};

/// More kernel braids than the view has room for.
const LATEST: u32 = 12;
/// The searches that Page Up and Page Down pass.
const PAGE: isize = 10;

/// Whether standard output is a terminal that can move its cursor.
pub fn is_available() -> bool {
    io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Shows the searches until the user leaves. Only the first reading can fail.
pub async fn show(client: &Client, name: Option<&str>, interval: Duration) -> Result<()> {
    let mut first = Scene::default();
    read(client, name, None, &mut first).await?;
    let searches = &first.overview.searches;
    let running = searches.iter().position(|search| search.state == State::Running);
    let (choose, mut choice) = watch::channel(running.unwrap_or(searches.len().saturating_sub(1)));
    choice.mark_changed();
    let (publish, mut scene) = watch::channel(first.clone());

    // Readings go on beside the keys, so that a coordinator that hangs cannot trap the user.
    let readings = async {
        let (mut scene, mut took) = (first, Duration::ZERO);
        loop {
            let _ = tokio::time::timeout(pause(interval, took), choice.changed()).await;
            let (start, chosen) = (Instant::now(), *choice.borrow_and_update());
            let reading = read(client, name, Some(chosen), &mut scene).await;
            scene.trouble = reading.err().map(|error| describe(&error));
            took = start.elapsed();
            publish.send_replace(scene.clone());
        }
    };
    let interaction = async {
        let screen = Screen::enter().context("cannot take over the terminal")?;
        let mut events = events();
        loop {
            let chosen = *choose.borrow();
            screen.draw(&scene.borrow_and_update(), chosen)?;
            let event = tokio::select! {
                _ = scene.changed() => continue,
                event = events.recv() => event.context("the terminal has gone")?.context("cannot read the keys")?,
            };
            let Event::Key(KeyEvent { code, modifiers, .. }) = event else { continue };
            let step = match (code, modifiers.contains(KeyModifiers::CONTROL)) {
                (KeyCode::Char('q' | 'Q') | KeyCode::Esc, _) | (KeyCode::Char('c'), true) => return Ok(()),
                (KeyCode::Char('z'), true) => screen.suspend().map(|()| 0)?,
                (KeyCode::Up | KeyCode::Char('k'), _) => -1,
                (KeyCode::Down | KeyCode::Char('j'), _) => 1,
                (KeyCode::PageUp, _) => -PAGE,
                (KeyCode::PageDown, _) => PAGE,
                (KeyCode::Home, _) => isize::MIN,
                (KeyCode::End, _) => isize::MAX,
                _ => continue,
            };
            let last = scene.borrow().overview.searches.len().saturating_sub(1);
            choose.send_replace(chosen.saturating_add_signed(step).min(last));
        }
    };
    tokio::select! {
        outcome = interaction => outcome,
        outcome = readings => outcome,
    }
}

/// Brings `scene` up to date, with the lower edge of the search whose index is `chosen`.
async fn read(client: &Client, name: Option<&str>, chosen: Option<usize>, scene: &mut Scene) -> Result<()> {
    scene.overview = client.overview(name).await?;
    let latest = Filter { search: name.map(String::from), latest: Some(LATEST), ..Filter::default() };
    scene.finds = client.kernels(latest).await?;
    if let Some(search) = chosen.and_then(|chosen| scene.overview.searches.get(chosen))
        && scene.edges.get(&search.name).is_none_or(|edge| edge.len() != search.length as usize)
    {
        scene.edges.insert(search.name.clone(), lower_edge(&client.history(&search.name).await?));
    }
    Ok(())
}

/// Keys and resizes. Reading them blocks, so it has a thread.
fn events() -> UnboundedReceiver<io::Result<Event>> {
    let (sender, receiver) = unbounded_channel();
    std::thread::spawn(move || while sender.send(event::read()).is_ok() {});
    receiver
}

/// The terminal in raw mode, on its alternate screen, until this is dropped.
struct Screen;

impl Screen {
    fn enter() -> io::Result<Self> {
        let screen = Self;
        screen.take()?;
        Ok(screen)
    }

    fn take(&self) -> io::Result<()> {
        terminal::enable_raw_mode()?;
        execute!(io::stdout(), terminal::EnterAlternateScreen, terminal::DisableLineWrap, cursor::Hide)
    }

    fn restore(&self) {
        let _ =
            execute!(io::stdout(), cursor::Show, terminal::EnableLineWrap, terminal::LeaveAlternateScreen);
        let _ = terminal::disable_raw_mode();
    }

    /// Does for Ctrl-Z what the terminal does when it is not in raw mode.
    fn suspend(&self) -> io::Result<()> {
        self.restore();
        kill_current_process_group(Signal::TSTP)?;
        self.take()
    }

    fn draw(&self, scene: &Scene, chosen: usize) -> io::Result<()> {
        // A terminal that was never given a size reports zero.
        let size = terminal::size().ok().filter(|&(width, height)| width > 0 && height > 0);
        let (width, height) = size.unwrap_or((80, 24));
        let (colour, mut bytes) = (wants_colour(&io::stdout()), Vec::new());
        for (row, line) in (0..).zip(frame(scene, chosen, width.into(), height.into())) {
            queue!(bytes, cursor::MoveTo(0, row))?;
            bytes.extend(line.text(colour).bytes());
        }
        let mut out = io::stdout().lock();
        out.write_all(&bytes)?;
        out.flush()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.restore();
    }
}
