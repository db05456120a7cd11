// The corrections beside the picture, and the lists under it.

byId("title").textContent = facts.title;
document.title = `${facts.title} - LipDub review`;
byId("summary").textContent = `${facts.dubbed} of ${count} frames dubbed, ${counted(checks.length, "place")} to check`;
facts.remarks.forEach((remark) => add(byId("remarks"), "li", remark));
byId("remarks").parentElement.hidden = !facts.remarks.length;

function addPerson(parent, face, name, choose) {
  const button = add(parent, "button");
  addPortrait(button, face);
  add(button, "span", name);
  return Object.assign(button, { face, onclick: choose });
}

const dubbedPeople = facts.people.filter((person) => person.dubbed);
byId("cast-box").hidden = dubbedPeople.length < 2;
for (const face of [null, ...dubbedPeople.map((person) => person.face)]) {
  addPerson(byId("cast"), face, face ? nameOf(face) : "Everyone", () => change({ face }));
}

byId("speaker-box").hidden = byId("lines-title").hidden = !lines.length;
for (const face of [...facts.people.map((person) => person.face), null]) {
  addPerson(byId("speakers"), face, nameOf(face), () => giveLine(markedLine(), face));
}

for (const [kind, [name, hint]] of Object.entries(KINDS)) {
  const button = add(byId("kinds"), "button", name, kind === "approve" ? kind : "");
  button.id = `fix-${kind.replace(" ", "-")}`;
  add(button, "small", hint);
}

const commentField = byId("comment");
commentField.maxLength = facts.limits.text;

function addComment() {
  const text = commentField.value.replace(/[^\P{Cc}\n]/gu, " ").trim();
  if (text && addFix({ kind: "comment", frames: markedOrHere(), text })) commentField.value = "";
}

byId("comment-form").onsubmit = (event) => (event.preventDefault(), addComment());
commentField.onfocus = () => go(state.frame);
commentField.onkeydown = (event) => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  addComment();
  commentField.blur();
};

for (const line of lines) {
  line.row = add(add(byId("lines"), "li"), "button", "", "row");
  addPortrait(line.row, line.face);
  const words = add(line.row, "div");
  add(words, "small", `${timecodeOf(line.frames[0])}  ${line.face ? nameOf(line.face) : line.speaker || nameOf(null)}`);
  add(words, "div", line.text, "words");
  line.row.onclick = () => mark(line.frames);
}

fixWatchers.push(() => {
  const list = byId("fixes");
  const focused = [...list.querySelectorAll("button")].indexOf(document.activeElement);
  const gone = withdrawn();
  list.replaceChildren();
  for (const fix of [...fixes, ...gone].sort((a, b) => isNew(b) - isNew(a) || a.frames[0] - b.frames[0])) {
    const isGone = gone.includes(fix);
    const item = add(list, "li", "", isGone ? "withdrawn" : "");
    const row = add(item, "button", "", `row ${classOf(fix)}`);
    add(row, "span", labelOf(fix));
    add(row, "small", timesOf(fix.frames) + (isNew(fix) ? "" : ", from an earlier review"));
    row.onclick = () => mark(fix.frames);
    const button = add(item, "button", isGone ? "Keep" : isNew(fix) ? "Remove" : "Take back", "remove");
    button.setAttribute("aria-label", `${button.textContent}: ${labelOf(fix)}`);
    button.onclick = () => (isGone ? restoreFix(fix) : removeFix(fix));
  }
  const buttons = list.querySelectorAll("button");
  if (focused >= 0) (buttons[Math.min(focused, buttons.length - 1)] ?? byId("undo")).focus();
  const news = fixes.filter(isNew).length + gone.length;
  byId("save").textContent = isUnsaved() && news ? `Save ${counted(news, "fix", "fixes")}` : news ? "Save again" : "Save fixes";
  byId("save").classList.toggle("primary", isUnsaved());
  byId("undo").disabled = !undoSteps.length;
});

function markedText() {
  if (!state.marked) return "Just this frame. For more, drag across the sound, or tap a word or a line.";
  return `${timesOf(state.marked)}\n${counted(state.marked[1] - state.marked[0] + 1, "frame")}`;
}

painters.push(() => {
  // It is read aloud whenever it is set.
  if (byId("marked").textContent !== markedText()) byId("marked").textContent = markedText();
  byId("unmark").disabled = !state.marked;
  for (const button of byId("cast").children) press(button, button.face === state.face);
  for (const line of lines) line.row.classList.toggle("now", holds(line.frames, state.frame));
  const line = markedLine();
  const speakers = line && speakersOf(line);
  byId("speaker-question").textContent = line ? "Who says this line?" : "Mark a line to say whose it is";
  for (const button of byId("speakers").children) {
    press(button, button.face === speakers?.now);
    button.disabled = !line || (personOf(button.face)?.driven_alone && button.face !== speakers.first);
  }
});

