// Text for people. All text enters the page through textContent, so it never becomes markup.

// These colours, of Okabe and Ito, stay apart under colour blindness. None has a meaning alone.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b07800", "#3a9ad0", "#7a5195", "#555555"];
const BLUE = COLOURS[0];
const RED = COLOURS[1];
const INK = "#222";
const GREY = "#666";
const FAINT = "#e4e7ea";
const HIGHLIGHT = "#ffe9a8";
const FONT = "12px system-ui, sans-serif";
const LONG_RUN = 600; // s, as in report/page.py

// The letters are those of Status in frames.py.
const STATUSES = {
  x: { sign: "✖", word: "failed", colour: RED },
  l: { sign: "✕", word: "lost", colour: RED },
  t: { sign: "◔", word: "late", colour: RED },
  b: { sign: "▲", word: "without its robot's state", colour: RED },
  h: { sign: "◆", word: "held still", colour: INK },
  s: { sign: "■", word: "stopped", colour: GREY },
  e: { sign: "□", word: "freed", colour: GREY },
  r: { sign: "●", word: "running", colour: BLUE },
  f: { sign: "✓", word: "finished", colour: BLUE },
  a: { sign: "○", word: "not there yet", colour: GREY },
};

function add(parent, tag, className = "", text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.className = className;
  element.textContent = text;
  return element;
}

// Text that has not changed is left alone, so that a reader can select it.
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function figure(value, digits = 4) {
  if (value === null || value === undefined) return "unknown";
  const rounded = Number(value.toPrecision(digits));
  const isUsual = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e7);
  return (isUsual ? String(rounded) : rounded.toExponential(digits > 4 ? digits - 1 : 1)).replace(/^-/, "−");
}

// Two numbers, with enough digits to tell them apart.
function distinctFigures(one, other) {
  const digits = [4, 5, 6, 7, 8].find((count) => figure(one, count) !== figure(other, count)) ?? 9;
  return [figure(one, digits), figure(other, digits)];
}

// A time of a run that has reached `end` seconds: as h:mm:ss in a long run, and else in seconds.
function describeTime(t, end, seconds = t.toFixed(1)) {
  if (end <= LONG_RUN) return `${seconds} s`;
  const twoDigits = (count) => String(Math.floor(count) % 60).padStart(2, "0");
  return `${Math.floor(t / 3600)}:${twoDigits(t / 60)}:${twoDigits(t)}`;
}

function shorten(name) {
  return name.length > 14 ? `${name.slice(0, 8)}…${name.slice(-5)}` : name;
}

// A titled part of the page. Its `now` says in words what its picture shows.
function addCard(parent, kind, title, caption) {
  const card = add(parent, "section", `card ${kind}`);
  add(card, "h3", "", title);
  const now = add(card, "p", "now");
  const body = add(card, "div", "body");
  add(card, "p", "caption", caption);
  return { now, body };
}
