// What all the page's scripts share. They run as one, in the order that page.py gives.
// A frame is the clip's own number, from 1. A range is [first, last].
"use strict";

const byId = (id) => document.getElementById(id);
const facts = JSON.parse(byId("facts").textContent);
const count = facts.timecodes.length;
const whole = [facts.firstFrame, facts.firstFrame + count - 1];

const state = {
  frame: whole[0],
  marked: null,
  face: null, // null is everyone.
  view: "after",
  closeUp: false,
  wipe: 0.5,
  sound: "dub" in facts.sounds ? "dub" : "original",
  loop: false,
};

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const inClip = (frame) => clamp(frame, ...whole);
const overlap = (a, b) => Math.max(0, Math.min(a[1], b[1]) - Math.max(a[0], b[0]) + 1);
const holds = (range, frame) => range[0] <= frame && frame <= range[1];
const counted = (number, one, many = `${one}s`) => `${number} ${number === 1 ? one : many}`;
const secondsOf = (frame) => facts.seconds[frame - whole[0]];
const timecodeOf = (frame) => facts.timecodes[frame - whole[0]] ?? `frame ${frame}`;
const timesOf = ([first, last]) => timecodeOf(first) + (last > first ? ` to ${timecodeOf(last)}` : "");
const markedOrHere = () => state.marked ?? [state.frame, state.frame];

function frameAt(seconds) {
  let [low, high] = whole;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (secondsOf(middle) <= seconds + 1e-3) low = middle;
    else high = middle - 1;
  }
  return low;
}

// The frames of a stretch of time, or null if the page has none of them.
function framesOf(start, end) {
  if (end <= facts.seconds[0] || start >= facts.seconds[count]) return null;
  return [frameAt(start), frameAt(Math.max(start, end - 2e-3))];
}

const lines = facts.lines
  .map((line) => ({ ...line, frames: framesOf(line.start_seconds, line.end_seconds) }))
  .filter((line) => line.frames);

const personOf = (face) => facts.people.find((person) => person.face === face);
const nameOf = (face) => (face ? personOf(face)?.name ?? `Face ${face}` : "Off screen");

// Text only ever enters the page through here or textContent, so it is never read as markup.
function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  if (text) element.dir = "auto";
  if (className) element.className = className;
  return element;
}

function addPortrait(parent, face) {
  const portrait = personOf(face)?.portrait;
  if (portrait) Object.assign(add(parent, "img"), { src: `data:image/jpeg;base64,${portrait}`, alt: "" });
}

const press = (button, isOn) => button.setAttribute("aria-pressed", isOn);

// Each part of the page brings itself up to date with `state` in one of these.
const painters = [];
const paint = () => painters.forEach((painter) => painter());

function change(values) {
  Object.assign(state, values);
  paint();
}

let statusTimer;
function say(text) {
  byId("status").textContent = text;
  clearTimeout(statusTimer);
  statusTimer = setTimeout(() => (byId("status").textContent = ""), 3000 + 50 * text.length);
}

// Calls `move` from a press until its release, with whether the pointer has left its first place.
function onDrag(element, begin) {
  element.addEventListener("pointerdown", (down) => {
    const move = down.button === 0 && begin(down);
    if (!move) return;
    down.stopPropagation();
    element.setPointerCapture(down.pointerId);
    let hasMoved = false;
    element.onpointermove = (event) => {
      hasMoved ||= Math.abs(event.clientX - down.clientX) > 5;
      if (hasMoved) move(event, true);
    };
    element.onpointerup = (event) => move(event, hasMoved);
    element.onlostpointercapture = () => (element.onpointermove = element.onpointerup = null);
  });
}

