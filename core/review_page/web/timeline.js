// The timeline: timecode, sound and words, lines, places to check, and fixes.

const scroller = byId("scroller");
const lanes = byId("lanes");
const FIRST_VIEW_SECONDS = 15;
const WIDEST_FRAME_PX = 40;
const TICK_PX = 110;
const MOST_FIX_ROWS = 3;
let zoom = Math.max(1, (facts.seconds[count] - facts.seconds[0]) / FIRST_VIEW_SECONDS);

// The report's reasons, for somebody who has not read the manual. Others are shown as they are.
const PLAIN_REASONS = {
  "matte cuts through moving lips": "bits of the old mouth may show",
  "mouth is not where it is tracked": "the new mouth may be out of place",
  "unlike any filmed mouth": "the mouth's shape may look unnatural",
  "edges right behind the lips": "the background beside the lips may smear",
  "bad blocks in the plate": "the footage is damaged",
  "no change": "nothing to change",
  "another face": "this person is not dubbed",
  "face turned away or poorly tracked": "the face is turned away or hard to follow",
  "failed the self-check": "the new mouth would have been out of place",
};
const MARK_TITLES = { doubtful: "Check", covered: "Something is kept in front of the face", undubbed: "As filmed" };
const QUIET_REASONS = ["no change", "no face", "another face"];

const marks = facts.marks.flatMap(([kind, reason, ranges]) =>
  ranges
    .filter((range) => overlap(range, whole))
    .map((range) => ({
      kind,
      frames: range.map(inClip),
      label: MARK_TITLES[kind] + (reason && `: ${PLAIN_REASONS[reason] ?? reason}`),
      isQuiet: QUIET_REASONS.includes(reason),
    })),
);
const checks = marks.filter((mark) => !mark.isQuiet).sort((a, b) => a.frames[0] - b.frames[0]);

function mark(frames) {
  state.marked = frames.map(inClip);
  go(state.marked[0]);
}

const markBetween = (a, b) => (state.marked = [Math.min(a, b), Math.max(a, b)]);

function jumpToCheck(isBackwards) {
  const found = isBackwards
    ? checks.findLast((each) => each.frames[0] < state.frame)
    : checks.find((each) => each.frames[0] > state.frame || (each.frames[0] === state.frame && !state.marked));
  if (found) mark(found.frames);
  else say(`Nothing to check ${isBackwards ? "before" : "after"} this frame.`);
}

function place(element, [first, last]) {
  element.style.left = `${(100 * (first - whole[0])) / count}%`;
  element.style.width = `${(100 * (last + 1 - first)) / count}%`;
  return element;
}

function addSpan(lane, frames, text, className) {
  const span = place(add(lane, "div", text, `span ${className}`), frames);
  return Object.assign(span, { title: text, frames });
}

const frameUnder = (event) => {
  const box = lanes.getBoundingClientRect();
  return inClip(whole[0] + Math.floor((count * (event.clientX - box.left)) / box.width));
};

onDrag(byId("ruler"), () => (event) => go(frameUnder(event)));
onDrag(byId("sound"), (down) => {
  const start = frameUnder(down);
  return (event, hasMoved) => {
    if (!hasMoved) return tap(down);
    markBetween(start, frameUnder(event));
    go(frameUnder(event));
  };
});
["first-grip", "last-grip"].forEach((id, end) =>
  onDrag(byId(id), (down) => {
    const [held, other] = [state.marked[end], state.marked[1 - end]];
    const start = frameUnder(down);
    return (event) => {
      const frame = inClip(held + frameUnder(event) - start);
      markBetween(other, frame);
      go(frame);
    };
  }),
);
for (const id of ["line-lane", "check-lane", "fix-lane"]) byId(id).onclick = tap;

// With Shift, what is tapped is added to the marked range.
function tap(event) {
  const frames = event.target.frames;
  if (event.shiftKey) {
    const ends = [...markedOrHere(), ...(frames ?? [frameUnder(event)])];
    mark([Math.min(...ends), Math.max(...ends)]);
  } else if (frames) mark(frames);
  else go(frameUnder(event));
}

function drawRuler() {
  lanes.style.width = `${100 * zoom}%`;
  const rate = Math.round(count / (facts.seconds[count] - facts.seconds[0]));
  const least = (TICK_PX * count) / lanes.clientWidth;
  const steps = [1, 2, 5, 10, ...[1, 2, 5, 10, 30, 60, 300, 600].map((seconds) => seconds * rate)];
  const step = steps.find((each) => each >= least) ?? count;
  byId("ruler").replaceChildren();
  for (let frame = whole[0]; frame <= whole[1]; frame += step) {
    addSpan(byId("ruler"), [frame, frame + step - 1], timecodeOf(frame), "tick");
  }
}

function zoomTimeline(factor) {
  zoom = clamp(zoom * factor, 1, Math.max(1, (count * WIDEST_FRAME_PX) / scroller.clientWidth));
  drawRuler();
  scroller.scrollLeft = playheadPx() - scroller.clientWidth / 2;
}

const playheadPx = () => (lanes.clientWidth * (state.frame - whole[0])) / count;

// The words are the new ones, so they show with the new sound.
function drawSound() {
  const peaks = [...atob(facts.sounds[state.sound]?.peaks ?? "")].map((level) => level.charCodeAt(0) + 3);
  const edge = (sign) => peaks.map((peak, at) => `${at + 0.5} ${sign * peak}`);
  byId("wave").setAttribute("viewBox", `0 -270 ${peaks.length || 1} 540`);
  byId("wave").firstChild.setAttribute("d", peaks.length ? `M${[...edge(-1), ...edge(1).reverse()].join("L")}Z` : "");
  byId("words").hidden = state.sound !== "dub" && "dub" in facts.sounds;
}

for (const [text, start, end] of facts.words) {
  const frames = framesOf(start, end);
  if (frames) addSpan(byId("words"), frames, text, "word");
}
for (const line of lines) {
  const span = addSpan(byId("line-lane"), line.frames, nameOf(line.face), "line");
  span.style.background = line.face ? `hsl(${40 + 137 * line.face} 40% 32%)` : "#4a4d56";
}
// Doubts come last, so that they lie on top.
for (const each of marks.toSorted((a, b) => (a.kind === "doubtful") - (b.kind === "doubtful"))) {
  addSpan(byId("check-lane"), each.frames, each.isQuiet ? each.label : "", each.kind).title = each.label;
}
for (const cut of facts.cuts.filter((frame) => frame > whole[0] && frame <= whole[1])) {
  place(add(lanes, "div", "", "cut"), [cut, cut]);
}

const classOf = (fix) => (changesPicture(fix) ? "change" : fix.kind);

fixWatchers.push(() => {
  const lane = byId("fix-lane");
  lane.replaceChildren();
  for (const range of lockedByArtist()) addSpan(lane, range, "Locked", "approve applied");
  const rowEnds = [0];
  for (const fix of fixes.toSorted((a, b) => a.frames[0] - b.frames[0])) {
    const free = rowEnds.findIndex((end) => end < fix.frames[0]);
    const row = free < 0 ? Math.min(rowEnds.length, MOST_FIX_ROWS - 1) : free;
    rowEnds[row] = Math.max(rowEnds[row] ?? 0, fix.frames[1]);
    const span = addSpan(lane, fix.frames, labelOf(fix), classOf(fix) + (isNew(fix) ? "" : " applied"));
    span.style.top = `calc(${row} * var(--lane))`;
  }
  byId("timeline").style.setProperty("--fix-rows", rowEnds.length);
});

let drawn = {};
painters.push(() => {
  if (drawn.sound !== state.sound) drawSound();
  place(byId("playhead"), [state.frame, state.frame]);
  byId("band").hidden = !state.marked;
  if (state.marked) place(byId("band"), state.marked);
  const fromLeft = playheadPx() - scroller.scrollLeft;
  if (drawn.frame !== state.frame && (fromLeft < 0 || fromLeft > scroller.clientWidth)) {
    scroller.scrollLeft += fromLeft - scroller.clientWidth * (video.paused && fromLeft > 0 ? 0.9 : 0.1);
  }
  const here = marks.filter((each) => holds(each.frames, state.frame)).map((each) => each.label);
  byId("here").textContent = byId("here").title = here.join(". ");
  drawn = { ...state };
});

