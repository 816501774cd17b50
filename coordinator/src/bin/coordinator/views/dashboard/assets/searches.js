// The list of searches, the chosen one, and its seeds side by side.

const NO_MAP = { edge: [], top: 0, step: [1, 1], cells: [] };
// The search to which the lists were last scrolled.
let revealed = null;
const mapOf = search => state.maps.get(search.name) ?? NO_MAP;
const familyOf = search => state.summary.searches.filter(other => other.family === search.family);
// A report, or a page that has lost its coordinator, cannot know that a search still runs.
const isOutdated = search => search.state === 'running' && !isCurrent();
const activity = search => !isOutdated(search) ? search.activity : saved ? 'unfinished' : 'last seen';
const tone = search => search.outcome === 'failed' ? 'failed'
  : activity(search) === 'running' ? 'running' : search.kernels_found > 0 ? 'found' : 'faint';

function brief(search) {
  const result = search.kernels_found > 0 ? `, ${counted(search.kernels_found, 'find')}`
    : search.length > 0 && search.lowest !== null ? `, lowest ${search.lowest}` : '';
  return `${activity(search)} at ${search.length}${result}`;
}

// Fills a button that chooses `search`: its first child names it, and its last says how it stands.
function fillChoice(button, search, label) {
  put(button.firstChild, label);
  put(button.lastChild, brief(search));
  button.lastChild.className = tone(search);
  Object.assign(button, { title: `${plain(search.name)}\n${search.target}`, ariaCurrent: search.name === state.chosen });
  button.onclick = () => choose(search.name);
}

// Plots a search unless the canvas already shows the same. `changes` stands for what `options` holds.
function replot(canvas, search, options, changes) {
  const [map, paths] = [mapOf(search), state.paths.get(search.name) ?? []];
  const { scale, measure, colours } = options;
  const shown = JSON.stringify([
    search.name, map.edge.length, paths.length, changes, scale, measure, colours.ink,
    canvas.clientWidth, canvas.clientHeight, devicePixelRatio,
  ]);
  if (canvas.shown === shown) return;
  Object.assign(canvas, { shown, locate: plot(canvas, map, { ...options, paths, score: search.score }) });
}

function showSearches() {
  const { searches } = state.summary;
  $('chooser').hidden = searches.length < 2;
  $('filter').hidden = searches.length < 10;
  const words = $('filter').value.toLowerCase();
  const listed = searches.filter(search => `${search.name} ${search.target} ${brief(search)}`.toLowerCase().includes(words));
  const make = () => element('button', '', element('span'), element('span'));
  list($('searches'), listed, make, (button, search) => fillChoice(button, search, search.name));
  $('no-search').hidden = listed.length > 0;

  const search = chosenSearch();
  $('empty').hidden = Boolean(search);
  $('search').hidden = !search;
  const family = search ? familyOf(search) : [];
  $('family').hidden = family.length < 2;
  const options = { measure: $('measure').value, colours: palette() };
  if (search) showSearch(search, options);
  if (family.length > 1) showSeeds(family, options);
  [$('searches'), $('seeds')].forEach(oneStop);
  if (revealed !== state.chosen) [$('searches'), $('seeds')].forEach(reveal);
  revealed = state.chosen;
}

// Scrolls a list, and not the page, to its chosen item.
function reveal(box) {
  const item = box.querySelector('[aria-current="true"]')?.getBoundingClientRect();
  const { top, bottom, height } = box.getBoundingClientRect();
  if (item && (item.top < top || item.bottom > bottom)) box.scrollTop += item.top - top - (height - item.height) / 2;
}

function showSearch(search, options) {
  put($('name'), search.name);
  put($('state'), isOutdated(search) ? `${activity(search)} at length ${search.length}` : search.standing);
  $('state').className = tone(search);
  put($('target'), `${search.target}, ${search.size}`);
  put($('statement'), search.statement ?? '');
  $('statement').hidden = !search.statement;
  $('chart').hidden = !search.is_sampled;
  const finds = (state.finds ?? []).filter(find => find.search === search.name);
  const summit = finds.reduce((least, find) => Math.min(least, find.summit_length), Infinity);
  const shortest = finds.length === 0 ? '' : `${finds.length > 1 ? ', the shortest' : ''} of summit length ${summit}`;
  // A search ends with its round, some lengths past its find, where the lowest projlength says nothing.
  const hasSucceeded = search.kernels_found > 0 && search.state === 'done';
  put($('traced'), finds.length > MOST_PATHS ? `paths of the ${MOST_PATHS} shortest finds` : 'path of a find');
  put($('figures'), [
    counted(search.kernels_found, 'kernel braid') + shortest,
    `length ${search.length} of ${search.max_length}`,
    ...search.lowest === null || hasSucceeded ? [] : [`lowest ${search.score} ${search.lowest}`],
  ].join(' · '));
  showProgress(search);
  if (!search.is_sampled) return;
  const scale = extent([mapOf(search)], options.measure);
  put($('lowest'), `lowest ${search.score}`);
  put($('readout'), state.cursor ? describeCell(mapOf(search), state.cursor, search.score) : '');
  put($('most'), short(scale.most));
  const find = state.open?.search === search.name ? state.open : null;
  replot($('map'), search, { ...options, scale, stressed: find?.path, cursor: state.cursor }, [find?.id, state.cursor]);
}

function showProgress(search) {
  const isKnown = !isOutdated(search);
  Object.assign($('progress'), { value: search.share ?? 0, hidden: search.share === null || !isKnown });
  put($('time'), isKnown ? search.time ?? '' : `It had run for ${search.spent}.`);
  const round = search.round && `It is in the ${search.round.words}.`;
  put($('effort'), isKnown ? [search.effort, round].filter(Boolean).join(' ') : '');
}

function showSeeds(family, options) {
  const scale = extent(family.map(mapOf), options.measure);
  const finders = family.filter(search => search.kernels_found > 0).length;
  put($('scale'), `${finders} of ${family.length} with a find · each to length ${scale.length} and ${family[0].score} ${scale.top}`);
  const make = () => element('button', '', element('span'), element('canvas'), element('span'));
  list($('seeds'), family, make, (button, search) => fillChoice(button, search, `seed ${search.seed}`));
  const canvases = $('seeds').querySelectorAll('canvas');
  family.forEach((search, index) => replot(canvases[index], search, { ...options, scale, small: true }));
}

function moveCursor(cell = null) {
  if (cell === state.cursor) return;
  state.cursor = cell;
  showSearch(chosenSearch(), { measure: $('measure').value, colours: palette() });
}

$('map').onpointermove = $('map').onpointerdown = ({ offsetX, offsetY }) =>
  moveCursor(cellAt(mapOf(chosenSearch()), $('map').locate(offsetX, offsetY)));
// A finger leaves as soon as it lifts.
$('map').onpointerleave = ({ pointerType }) => pointerType === 'touch' || moveCursor();
$('map').onblur = () => moveCursor();
$('map').onkeydown = event => {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
  if (!way || event.altKey || event.metaKey) return;
  event.preventDefault();
  moveCursor(nextCell(mapOf(chosenSearch()), state.cursor, way));
};
