// The heat map. A cell is [length, projlength, seen, kept], and `step` is how many of each it covers.

const MEASURES = { seen: 2, kept: 3 };
const SHADES = 48;
// The first buckets of a search would otherwise fill the whole plot.
const LEAST_AXIS = 12;
// More paths would hide the map under them.
const MOST_PATHS = 5;

function palette() {
  const style = getComputedStyle(document.documentElement);
  const colour = name => style.getPropertyValue(`--${name}`).trim();
  const stops = colour('ramp').split(',').map(hex => hex.match(/\w\w/g).map(byte => parseInt(byte, 16)));
  const shades = Array.from({ length: SHADES + 1 }, (_, shade) => {
    const place = shade / SHADES * (stops.length - 1);
    const [low, high] = [stops[Math.floor(place)], stops[Math.ceil(place)]];
    return `rgb(${low.map((value, index) => Math.round(value + (high[index] - value) * (place % 1)))})`;
  });
  return { shades, ...Object.fromEntries(['ink', 'faint', 'rule', 'card', 'path'].map(name => [name, colour(name)])) };
}

// The axes and the colour scale that hold all of `maps`.
function extent(maps, measure) {
  return {
    length: greatest(maps, map => Math.max(LEAST_AXIS, map.edge.length)),
    top: greatest(maps, map => Math.max(LEAST_AXIS, map.top)),
    most: greatest(maps, map => greatest(map.cells, cell => cell[MEASURES[measure]])),
  };
}

// At most about `count` round numbers from 0 to `end`.
function ticks(end, count) {
  const least = Math.max(1, end / Math.max(1, count));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map(factor => factor * power).find(step => step >= least);
  return Array.from({ length: Math.floor(end / step) + 1 }, (_, index) => index * step);
}

// Draws `map` with the first of `paths` over it, and `stressed` over those. The cell `cursor` is framed.
// `score` names the vertical axis, and a `small` plot has no axes.
// Returns the function from a point of the canvas to its length and projlength.
function plot(canvas, map, { scale, measure, colours, paths, stressed, cursor, score, small }) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
  const pen = canvas.getContext('2d');
  pen.scale(ratio, ratio);
  const [left, right, top, bottom] = small
    ? [2, width - 3, 2, height - 3]
    : [28 + 8 * String(scale.top).length, width - 16, 8, height - 40];
  const [dx, dy] = [(right - left) / scale.length, (bottom - top) / (scale.top + 1)];
  const x = length => left + (length - 0.5) * dx;
  const y = projlength => bottom - (projlength + 0.5) * dy;
  // Cells that meet between two pixels would show a seam.
  const snap = place => Math.round(place * ratio) / ratio;

  pen.fillStyle = colours.rule;
  pen.fillRect(left, snap(bottom), right - left, 1);
  if (!small) {
    const rows = ticks(scale.top, (bottom - top) / 36);
    for (const row of rows) pen.fillRect(left, snap(y(row)), right - left, 1 / ratio);
    Object.assign(pen, { fillStyle: colours.faint, font: '12px system-ui, sans-serif', textBaseline: 'middle' });
    pen.textAlign = 'right';
    for (const row of rows) pen.fillText(row, left - 6, y(row));
    pen.textAlign = 'center';
    for (const length of ticks(scale.length, (right - left) / 70).slice(1)) pen.fillText(length, x(length), bottom + 13);
    pen.fillText('Garside length', (left + right) / 2, height - 8);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(score, -(top + bottom) / 2, 8);
    pen.restore();
  }

  for (const cell of map.cells) {
    const [length, projlength] = cell;
    const count = cell[MEASURES[measure]];
    if (count === 0) continue;
    const [x0, x1] = [length, Math.min(length + map.step[0], map.edge.length + 1)].map(at => snap(x(at - 0.5)));
    const [y0, y1] = [projlength, Math.min(projlength + map.step[1], map.top + 1)].map(at => snap(y(at - 0.5)));
    pen.fillStyle = colours.shades[Math.round(SHADES * Math.log(count) / Math.log(Math.max(2, scale.most)))];
    pen.fillRect(x0, y1, Math.max(x1 - x0, 1 / ratio), Math.max(y0 - y1, 1 / ratio));
  }

  const trace = (scores, strokeStyle, lineWidth) => {
    Object.assign(pen, { strokeStyle, lineWidth, lineJoin: 'round', lineCap: 'round' });
    pen.beginPath();
    scores.forEach((value, index) => value === null || pen.lineTo(x(index + 1), y(value)));
    pen.stroke();
  };
  const dot = (path, radius) => {
    pen.fillStyle = colours.path;
    pen.beginPath();
    pen.arc(x(path.length), y(path.at(-1)), radius, 0, 2 * Math.PI);
    pen.fill();
  };
  for (const path of paths.slice(0, MOST_PATHS)) trace(path, colours.path, small ? 1.2 : 1.5);
  trace(map.edge, colours.ink, small ? 1 : 1.5);
  for (const path of new Map(paths.map(path => [path.length, path])).values()) dot(path, small ? 2.5 : 3);
  if (stressed) {
    trace(stressed, colours.card, 4.5);
    trace(stressed, colours.path, 2.5);
    dot(stressed, 5);
  }
  if (cursor) {
    Object.assign(pen, { strokeStyle: colours.ink, lineWidth: 2 });
    pen.strokeRect(x(cursor[0] - 0.5) - 1, y(cursor[1] - 0.5) + 1, dx * map.step[0] + 2, -dy * map.step[1] - 2);
  }
  return (across, down) => [Math.ceil((across - left) / dx), Math.floor((bottom - down) / dy)];
}

function cellAt(map, [length, projlength]) {
  const covers = (first, step, value) => first <= value && value < first + step;
  return map.cells.find(([x, y]) => covers(x, map.step[0], length) && covers(y, map.step[1], projlength));
}

// The nearest cell to `from` in a direction, or `from` if there is none. A walk starts at the end of the lower edge.
function nextCell(map, from, [across, up]) {
  if (!from) return map.cells.find(([x]) => x === map.cells.at(-1)[0]);
  const isAhead = ([x, y]) => Math.sign(x - from[0]) === across && (up === 0 || Math.sign(y - from[1]) === up);
  const nearer = (a, b) => Math.abs(a[0] - from[0]) - Math.abs(b[0] - from[0]) || Math.abs(a[1] - from[1]) - Math.abs(b[1] - from[1]);
  return map.cells.filter(isAhead).sort(nearer)[0] ?? from;
}

// What a cell holds, in words.
function describeCell({ step: [dx, dy] }, [length, projlength, seen, kept], score) {
  const span = (first, step) => step === 1 ? first : `${first}–${first + step - 1}`;
  const bound = dx * dy > 1 ? 'up to ' : '';
  return `length ${span(length, dx)}, ${score} ${span(projlength, dy)}: ${bound}${whole(seen)} seen, ${whole(kept)} kept`;
}
