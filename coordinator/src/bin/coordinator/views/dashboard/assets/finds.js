// The table of kernel braids, and the one that is open.

const ORDERS = {
  shortest: (a, b) => a.summit_length - b.summit_length || a.word.length - b.word.length || a.id - b.id,
  newest: (a, b) => b.id - a.id,
};
const FILTERS = [...$('filters').querySelectorAll('select')];
const someFinds = pager($('more-finds'));
// What the user had asked the table to list when it was last shown.
let lastQuery = null;

const shortestOf = finds => finds.reduce((best, find) => ORDERS.shortest(find, best) < 0 ? find : best, finds[0]);

// The shortest braid for each number of strands, modulus and set of modules, as `kernels --shortest` lists them.
function shortestOfEach(finds) {
  const kinds = new Map();
  for (const find of finds) {
    const kind = `${find.group} ${find.trivial_in}`;
    kinds.set(kind, shortestOf([kinds.get(kind) ?? find, find]));
  }
  const isHecke = find => find.kernel_of === 'hecke';
  return [...kinds.values()].sort((a, b) => a.strands - b.strands || a.modulus - b.modulus || isHecke(b) - isHecke(a));
}

function showWord() {
  put($('word'), DIALECTS[$('dialect').value](state.open));
  put($('copied'), '');
}

function keepFinds(finds) {
  state.finds = finds;
  state.paths = new Map();
  for (const { search, path } of finds.filter(find => find.path.length > 0).sort(ORDERS.shortest)) {
    if (!state.paths.has(search)) state.paths.set(search, []);
    state.paths.get(search).push(path);
  }
  FILTERS.forEach(offerValues);
}

// Lets a filter choose among the values that its field has, if there are several.
function offerValues(select) {
  const [chosen, values] = [select.value, [...new Set(state.finds.map(find => String(find[select.name])))]];
  values.sort(new Intl.Collator('en', { numeric: true }).compare);
  list(select, ['', ...values], () => element('option'), (option, value) => {
    option.value = value;
    put(option, { '': 'any', 0: '0 (integers)' }[value] ?? value);
  });
  select.value = values.includes(chosen) ? chosen : '';
  select.parentElement.hidden = values.length < 2;
}

// The braids that the scope and the filters leave, in the table's order.
function listedFinds(scope) {
  const wanted = FILTERS.filter(select => select.value).map(({ name, value }) => [name, value]);
  const finds = state.finds.filter(find =>
    (scope !== 'search' || find.search === state.chosen) && wanted.every(([name, value]) => String(find[name]) === value));
  return scope === 'each' ? shortestOfEach(finds) : finds.sort(ORDERS[$('order').value]);
}

// The count and the controls above the table, and what stands in its place if it is empty.
function showControls(scope, listed) {
  const [total, isFiltered] = [state.finds.length, FILTERS.some(select => select.value)];
  const which = scope === 'search' && !isFiltered ? 'from this search' : 'listed';
  put($('count'), total === 0 ? 'none'
    : listed === total ? `${whole(total)} verified`
    : `${whole(total)} verified, ${listed > 0 ? whole(listed) : 'none'} of them ${which}`);
  $('scope').hidden = total === 0;
  $('order').hidden = listed < 2 || scope === 'each';
  $('filters').hidden = FILTERS.every(select => select.parentElement.hidden);
  $('clear').hidden = !isFiltered;
  $('listing').hidden = listed === 0;
  $('no-find').hidden = listed > 0 || total === 0;
  put($('no-find'), scope !== 'search' ? 'No kernel braid matches these filters.'
    : `No kernel braid of this search ${isFiltered ? 'matches these filters' : 'has been found'}. Choose “all” to see the others.`);
}

function showFinds() {
  if (!state.finds) return;
  $('scope').options[0].disabled = state.chosen === null;
  if (state.chosen === null && state.finds.length > 0 && $('scope').value === 'search') $('scope').value = 'all';
  const scope = $('scope').value;
  const finds = listedFinds(scope);
  showControls(scope, finds.length);
  const query = JSON.stringify([scope, scope === 'search' && state.chosen, ...[$('order'), ...FILTERS].map(select => select.value)]);
  if (query !== lastQuery) $('listing').scrollTop = 0;
  lastQuery = query;
  // Until the user picks a braid, the open one is the chosen search's shortest, as its heading says.
  const own = finds.filter(find => find.search === state.chosen);
  const open = finds.find(find => find.id === state.picked) ?? shortestOf(own) ?? shortestOf(finds);
  if (open?.id !== state.open?.id) openFind(open);

  const make = () => {
    const row = tableRow($('finds'));
    row.cells[0].append(element('button'));
    return row;
  };
  list($('finds'), someFinds(finds), make, (row, find) => {
    put(row.cells[0].firstChild, `#${find.id}`);
    [find.group, find.trivial_in, find.summit_length, find.canonical_length, find.word.length, find.search ?? find.origin]
      .forEach((text, index) => put(row.cells[index + 1], text));
    row.ariaCurrent = find.id === open.id;
    row.onclick = () => {
      choose(find.search ?? state.chosen, find.id);
      $('title').scrollIntoView({ block: 'nearest' });
    };
  });
  oneStop($('finds'));
}

async function openFind(find) {
  state.open = find;
  $('find').hidden = !find;
  if (!find) return;
  const place = find.kernel_of === 'hecke' ? 'the Hecke algebra' : find.trivial_in;
  put($('title'), `#${find.id} ${find.group}, trivial in ${place}: ` +
    `summit length ${find.summit_length}, canonical length ${find.canonical_length}, ${find.word.length} crossings`);
  put($('origin'), find.origin === 'search'
    ? `found at length ${find.path.length} on ${find.worker}, ${utc(find.found_at)}`
    : `${find.origin}: ${find.note ?? ''}`);
  showWord();
  put($('command'), find.command ?? '');
  $('again').hidden = !find.command;
  $('download').hidden = true;
  // The last diagram keeps its room until the next has come, so that the page does not jump.
  $('diagram').style.visibility = 'hidden';
  const [svg, problem] = await diagramOf(find).then(svg => [svg], error => [null, error.message]);
  if (state.open !== find) return;
  $('diagram').style.visibility = '';
  if (!svg) return say($('diagram'), `There is no diagram: ${problem}. To make one from the word, run \`hecke draw\`.`);
  $('diagram').replaceChildren(new DOMParser().parseFromString(svg, 'image/svg+xml').documentElement);
  const href = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  Object.assign($('download'), { href, download: `kernel-braid-${find.id}.svg`, hidden: false });
}

$('dialect').onchange = showWord;

$('clear').onclick = () => {
  for (const select of FILTERS) select.value = '';
  $('scope').focus();
  show();
};

$('copy').onclick = async () => {
  getSelection().selectAllChildren($('word'));
  try {
    await navigator.clipboard.writeText($('word').textContent);
    put($('copied'), 'Copied.');
  } catch {
    put($('copied'), 'The browser refuses to copy. The word is selected: press Ctrl-C or ⌘C.');
  }
};

