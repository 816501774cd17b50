// Helpers for the document. Text goes in through `put` and `say` alone, so it is never read as markup.

const $ = id => document.getElementById(id);

function element(tag, className = '', ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

// A name must not turn the text around it, or break its line.
const plain = text => String(text).replace(/[\p{Bidi_Control}\u2028\u2029]/gu, '\ufffd');

// Leaves equal text alone, so that an update does not undo a selection.
function put(node, text) {
  if (node.textContent !== plain(text)) node.textContent = plain(text);
}

// Like `put`, but what stands between backticks is set as code.
function say(node, text) {
  const parts = plain(text).split('`');
  if (node.textContent === parts.join('')) return;
  node.replaceChildren(...parts.map((part, index) => index % 2 ? element('code', '', part) : part));
}

// Gives `parent` a child for each item. Children are reused, so that focus and scrolling last.
function list(parent, items, make, fill) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  while (parent.children.length < items.length) parent.append(make());
  [...parent.children].forEach((child, index) => fill(child, items[index]));
}

// Makes a list one stop for the Tab key, at its current button. The arrow keys go through the others.
function oneStop(box) {
  const buttons = [...box.querySelectorAll('button')];
  const current = buttons.find(button => button.closest('[aria-current="true"]')) ?? buttons[0];
  for (const button of buttons) button.tabIndex = button === current ? 0 : -1;
  box.onkeydown = event => {
    const place = buttons.indexOf(event.target);
    const places = { ArrowUp: place - 1, ArrowLeft: place - 1, ArrowDown: place + 1, ArrowRight: place + 1, Home: 0, End: buttons.length - 1 };
    if (!(event.key in places) || event.altKey || event.metaKey) return;
    event.preventDefault();
    buttons[places[event.key]]?.focus();
    buttons[places[event.key]]?.click();
  };
}

// An empty row for the table of `body`, aligned as its headings are.
function tableRow(body) {
  const headings = body.parentElement.tHead.rows[0].cells;
  return element('tr', '', ...[...headings].map(heading => element('td', heading.className)));
}

// Returns a function that gives the part of a long list to show. A click on `button` doubles it.
function pager(button) {
  let most = 100;
  button.onclick = () => {
    most *= 2;
    show();
  };
  return items => {
    button.hidden = items.length <= most;
    return items.slice(0, most);
  };
}

const whole = new Intl.NumberFormat('en').format;

function short(count) {
  const [unit, suffix] = [[1e12, 'T'], [1e9, 'G'], [1e6, 'M'], [1e3, 'k']].find(([unit]) => count >= unit) ?? [];
  return unit ? (count / unit).toFixed(1) + suffix : count.toFixed(0);
}

const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;
const greatest = (items, value) => items.reduce((most, item) => Math.max(most, value(item)), 1);
const utc = time => time.replace('T', ' ').replace('Z', ' UTC');

