// The page's state, and where it comes from: the data in a report, or else the coordinator.

const saved = JSON.parse($('saved').textContent);
const state = {
  summary: null,
  // Heat maps, and the paths of finds from the shortest on, by the name of their search.
  maps: new Map(saved?.maps),
  paths: new Map(),
  finds: null,
  // The name of the search that is shown, the kernel braid that is open, and its id if the user picked it.
  chosen: null,
  open: undefined,
  picked: null,
  // The cell of the heat map whose counts are shown.
  cursor: null,
  // Why the page is not updating.
  trouble: null,
};
const chosenSearch = () => state.summary.searches.find(search => search.name === state.chosen);
// Whether the page shows how things stand now.
const isCurrent = () => !saved && state.trouble === null;
// After this many milliseconds without an answer, the page says that it is out of date.
const PATIENCE = 4000;
let wake = () => {};

async function ask(path, query = {}) {
  const token = new URLSearchParams(location.search).get('token');
  const response = await fetch(`${path}?${new URLSearchParams({ ...query, token })}`, { signal: AbortSignal.timeout(60_000) })
    .catch(() => Promise.reject(new Error('the coordinator has ended or cannot be reached')));
  if (response.status === 403) throw new Error('the coordinator has started again, and has printed a new link');
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function diagramOf({ id }) {
  if (!saved) return ask('diagram', { id });
  if (!saved.diagrams[id]) throw new Error('this report has room only for the shortest braids');
  return saved.diagrams[id];
}

function keepSummary(summary) {
  state.summary = summary;
  const { searches, focus } = summary;
  const named = name => searches.find(search => search.name === name);
  const wanted = new URLSearchParams(location.hash.slice(1)).get('search');
  const running = searches.find(search => search.state === 'running');
  state.chosen = (named(state.chosen) ?? named(wanted) ?? named(focus) ?? running ?? searches.at(-1))?.name ?? null;
}

function choose(name, picked = null) {
  Object.assign(state, { chosen: name, picked, cursor: null });
  // The address keeps the choice across a reload.
  if (name !== null) location.replace(`#${new URLSearchParams({ search: name })}`);
  show();
  wake();
}

function show() {
  if (!state.summary) return;
  put($('freshness'), `${saved ? 'saved' : 'updated'} ${utc(state.summary.time)}`);
  document.title = state.chosen === null ? 'hecke' : `${plain(state.chosen)}: ${brief(chosenSearch())} · hecke`;
  showFinds();
  showSearches();
  showWorkers();
}

// The kernel braids are asked for again when this changes.
const findsVersion = ({ newest, searches }) => `${newest} ${searches.reduce((sum, s) => sum + s.kernels_found, 0)}`;
let lastFinds = { version: null, notBefore: 0 };

// A list of many thousands is slow to make, so it gets at most a fifth of the time.
async function refreshFinds() {
  const [version, start] = [findsVersion(state.summary), performance.now()];
  if (version === lastFinds.version || start < lastFinds.notBefore) return;
  keepFinds(await ask('finds'));
  lastFinds = { version, notBefore: start + 5 * (performance.now() - start) };
}

// Asks for the summary, and for whatever it shows to be out of date.
async function refresh() {
  keepSummary(await ask('summary'));
  const update = async search => {
    if (mapOf(search).edge.length < search.length) state.maps.set(search.name, await ask('map', { name: search.name }));
  };
  const search = chosenSearch();
  if (search) await update(search);
  show();
  await refreshFinds();
  // A large sweep takes several turns, the stalest seeds first, and the chosen search stays current.
  const deadline = performance.now() + 500;
  const lag = other => other.length - mapOf(other).edge.length;
  for (const other of search ? familyOf(search).sort((a, b) => lag(b) - lag(a)) : []) {
    if (performance.now() < deadline) await update(other);
  }
  show();
}

function noteTrouble(trouble) {
  if (trouble === state.trouble) return;
  state.trouble = trouble;
  $('trouble').hidden = trouble === null;
  say($('trouble'), trouble === null ? '' : `Not updating: ${trouble}. To save this page, run \`coordinator report\`.`);
  show();
}

async function follow() {
  for (;;) {
    const start = performance.now();
    const woken = new Promise(resolve => wake = resolve);
    const alarm = setTimeout(noteTrouble, PATIENCE, state.trouble ?? 'the coordinator is suspended, or slow to answer');
    noteTrouble(await refresh().then(() => null, error => error.message));
    clearTimeout(alarm);
    // Slow answers are asked for less often, so that a page costs the search little.
    const pause = document.hidden ? 15_000 : Math.min(Math.max(1000, 2 * (performance.now() - start)), 10_000);
    await Promise.race([woken, new Promise(resolve => setTimeout(resolve, pause))]);
  }
}

for (const id of ['filter', 'measure', 'scope', 'order', 'filters']) $(id).oninput = $(id).onchange = show;
new ResizeObserver(() => requestAnimationFrame(show)).observe($('map'));
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', show);
document.addEventListener('visibilitychange', () => wake());
if (saved) {
  keepFinds(saved.finds);
  keepSummary(saved.summary);
  show();
} else {
  follow();
}
