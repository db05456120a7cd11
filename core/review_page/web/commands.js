// Every button with its key, and the start of the page.

const toggle = (name, one, other) => () => change({ [name]: state[name] === one ? other : one });

// With Shift, a step drags the end of the marked range that the playhead is on.
const step = (frames) => (event) => {
  const [first, last] = markedOrHere();
  const frame = inClip(state.frame + frames);
  if (event.shiftKey) markBetween(state.frame === first ? last : state.frame === last ? first : state.frame, frame);
  go(frame);
};

function markEnd(end) {
  const range = [...(state.marked ?? whole)];
  range[end] = state.frame;
  if (range[0] > range[1]) range[1 - end] = whole[1 - end];
  change({ marked: range });
}

function markLine() {
  const line = lines.find((each) => each.frames[1] >= state.frame && `${each.frames}` !== `${state.marked}`);
  if (line) mark(line.frames);
  else say("There is no line after this frame.");
}

function switchSound() {
  const other = state.sound === "dub" ? "original" : "dub";
  if (other in facts.sounds) hear(other);
  else say("This page has no other sound.");
}

function saveAll() {
  addComment(); // One that was typed and not added would be lost.
  save();
}

// A button's id, its key, what the help says of it, and what it does. Any but the last may be absent.
const COMMANDS = [
  ["play", " ", "Play or pause", playOrPause],
  ["back", "ArrowLeft", "Back a frame; with Shift, mark", step(-1)],
  ["forward", "ArrowRight", "Forward a frame; with Shift, mark", step(1)],
  ["previous", "ArrowUp", "Previous place to check", () => jumpToCheck(true)],
  ["next", "ArrowDown", "Next place to check", () => jumpToCheck(false)],
  [null, "Home", "First frame", () => go(whole[0])],
  [null, "End", "Last frame", () => go(whole[1])],
  [null, "g", "Go to a timecode", () => timecodeField.focus()],
  ["mark-in", "i", "Start the marked stretch here", () => markEnd(0)],
  ["mark-out", "o", "End it here", () => markEnd(1)],
  [null, "x", "Mark this line, or the next", markLine],
  ["mark-all", null, "", () => change({ marked: whole })],
  ["unmark", "Escape", "Mark nothing", () => change({ marked: null })],
  ["loop", "l", "Loop what is marked", toggle("loop", true, false)],
  [null, "b", "As filmed, or dubbed", toggle("view", "before", "after")],
  [null, "w", "Wipe", toggle("view", "wipe", "after")],
  [null, "[", "Move the wipe left", () => setWipe(state.wipe - 0.02)],
  [null, "]", "Move the wipe right", () => setWipe(state.wipe + 0.02)],
  ...Object.keys(VIEW_LABELS).map((view) => [`view-${view}`, null, "", () => change({ view })]),
  ["zoom-mouth", "m", "Mouth close-up", toggle("closeUp", true, false)],
  [null, "s", "New sound, or the original", switchSound],
  ...["dub", "original"].map((sound) => [`hear-${sound}`, null, "", () => hear(sound)]),
  ["zoom-in", "+", "Zoom the timeline in", () => zoomTimeline(2)],
  [null, "=", "", () => zoomTimeline(2)],
  ["zoom-out", "-", "Zoom it out", () => zoomTimeline(0.5)],
  ...Object.entries(KINDS).map(([kind, [name]], at) =>
    [`fix-${kind.replace(" ", "-")}`, kind === "approve" ? "a" : `${at + 1}`, name, () => ask(kind)]),
  [null, "c", "Write a comment", () => commentField.focus()],
  ["undo", "Control+z", "Undo", undo],
  ["save", "Control+s", "Save the fixes", saveAll],
  ["help", "?", "This help", () => byId("help-box").showModal()],
];
const KEY_NAMES = { " ": "Space", ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };
const REPEATING = ["ArrowLeft", "ArrowRight", "[", "]"];

for (const [id, key, about, run] of COMMANDS) {
  const name = KEY_NAMES[key] ?? key?.replace("Control+", "Ctrl ").replace(/\b[a-z]$/, (c) => c.toUpperCase());
  if (id) byId(id).onclick = run;
  if (id && key) byId(id).title = `${about} (${name})`;
  if (!about) continue;
  const row = add(byId("keys"), "div");
  add(row, "dt", name).dir = "ltr";
  add(row, "dd", about);
}

document.onkeydown = (event) => {
  if (event.defaultPrevented || byId("help-box").open || !event.key) return;
  const isChord = (event.ctrlKey || event.metaKey) && !event.altKey;
  const key = (isChord ? "Control+" : "") + (event.key.length === 1 ? event.key.toLowerCase() : event.key);
  if (event.altKey && !"[]".includes(key)) return; // Many keyboards need Alt for those two.
  if (event.target.matches("input, textarea, select") && key !== "Control+s") {
    if (key === "Escape") event.target.blur();
    return;
  }
  if (key === " " && event.target.matches("button, summary")) return;
  const command = COMMANDS.find((each) => each[1] === key);
  if (!command) return;
  event.preventDefault();
  if (!event.repeat || REPEATING.includes(key)) command[3](event);
};

// After a click, Space plays. It presses only a button that was reached by keyboard.
document.onclick = (event) => {
  if (event.detail) event.target.closest("button")?.blur();
};
window.onbeforeunload = (event) => {
  if (isUnsaved() || commentField.value.trim()) event.preventDefault();
};
window.onresize = () => (drawRuler(), paint());

restoreDraft();
drawRuler();
fixesChanged();
hear(state.sound);
followPictures();
