// The list of fixes, and the file that it is saved as. fixes.py reads that.
// The list starts as the fixes that this version of the dub was made with.

const KINDS = {
  less: ["Less movement", "The mouth is overdone"],
  more: ["More movement", "The mouth is too lazy"],
  earlier: ["Lips earlier", "They lag the sound"],
  later: ["Lips later", "They run ahead of it"],
  "another mouth": ["Another mouth", "Teeth or lips look odd"],
  "no matte": ["No matte", "The old mouth shows"],
  "as filmed": ["As filmed", "Do not dub this"],
  approve: ["Approve", "Good: keep it just so"],
};
const OPPOSITES = { less: "more", more: "less", earlier: "later", later: "earlier" };

const appliedIds = new Set(facts.applied.map((fix) => fix.id));
const isNew = (fix) => !appliedIds.has(fix.id);
const isApproval = (fix) => fix.kind === "approve";
const changesPicture = (fix) => !isApproval(fix) && fix.kind !== "comment";
const newId = () => crypto.getRandomValues(new Uint32Array(2)).reduce((id, part) => id + part.toString(36), "");

let fixes = facts.applied;
let savedText = JSON.stringify(fixes);
let savedIds = []; // Of every file so far. One of those may have been applied.
const undoSteps = [];
const withdrawn = () => facts.applied.filter((old) => !fixes.some((fix) => fix.id === old.id));
const isUnsaved = () => JSON.stringify(fixes) !== savedText;

function labelOf(fix) {
  if (fix.kind === "comment") return fix.text;
  if (fix.kind === "speaker") return fix.face ? `Said by ${nameOf(fix.face)}` : "Said off screen";
  if (isApproval(fix)) return "Approved";
  const by = ["less", "more"].includes(fix.kind) ? `${fix.by}%` : counted(fix.by, "frame");
  return KINDS[fix.kind][0] + (fix.by ? ` by ${by}` : "") + (fix.face ? `: ${nameOf(fix.face)}` : "");
}

// The frames that a fix may change: its own, and those in which it fades in and out.
function reachOf(fix) {
  const ease = facts.eases[fix.kind][fix.by ?? 0];
  return [fix.frames[0] - ease, fix.frames[1] + ease];
}

function without([first, last], [from, to]) {
  return [[first, Math.min(last, from - 1)], [Math.max(first, to + 1), last]].filter(([a, b]) => a <= b);
}

// An approval is of the picture that was seen, so it ends where that picture is going to change.
function withApprovalsTrimmed(list) {
  const gone = facts.applied.filter((old) => !list.some((fix) => fix.id === old.id));
  const changing = [...list.filter(isNew), ...gone].filter(changesPicture).map(reachOf);
  return list.flatMap((fix) => {
    if (!isApproval(fix) || !changing.some((range) => overlap(range, fix.frames))) return [fix];
    const left = changing.reduce((parts, range) => parts.flatMap((part) => without(part, range)), [fix.frames]);
    return left.map((frames) => ({ ...fix, id: newId(), frames }));
  });
}

// What a browser keeps for a local file is shared with other such files, so the key names the dub.
const draftKey = `lipdub ${JSON.stringify([facts.file, [...appliedIds]])}`;

function keepDraft() {
  try {
    localStorage.setItem(draftKey, JSON.stringify({ fixes, savedText, savedIds }));
  } catch {
    // Storage may be off or full. Closing the page with unsaved fixes still asks first.
  }
}

function restoreDraft() {
  try {
    const draft = JSON.parse(localStorage.getItem(draftKey));
    draft.fixes.forEach((fix) => (labelOf(fix), reachOf(fix)));
    [fixes, savedText, savedIds] = [draft.fixes, draft.savedText, [...draft.savedIds]];
  } catch {
    return; // There is none, or it cannot be read.
  }
  if (fixes.some(isNew)) say("Your earlier fixes are still here.");
}

const fixWatchers = [];
function fixesChanged() {
  fixWatchers.forEach((watcher) => watcher());
  paint();
}

function setFixes(list, message) {
  const trimmed = withApprovalsTrimmed(list);
  if (trimmed.length > facts.limits.fixes) return say(`A file holds at most ${facts.limits.fixes} fixes.`);
  const isTrimmed = list.some((fix) => !trimmed.includes(fix));
  undoSteps.push(fixes);
  fixes = trimmed;
  keepDraft();
  fixesChanged();
  say(message + (isTrimmed ? " Frames that are going to change are not approved." : ""));
  return true;
}

// Fixes are applied in order. New approvals come before new changes, as they were seen before them.
function addFix(values, list = fixes) {
  const fix = { id: newId(), ...values };
  if (!fix.face) delete fix.face;
  const firstChange = isApproval(fix) ? list.findIndex((each) => isNew(each) && changesPicture(each)) : -1;
  const at = firstChange < 0 ? list.length : firstChange;
  const label = fix.kind === "comment" ? "Comment added" : labelOf(fix);
  return setFixes([...list.slice(0, at), fix, ...list.slice(at)], `${label}, ${timesOf(fix.frames)}.`);
}

const removeFix = (fix) => setFixes(fixes.filter((each) => each !== fix), isNew(fix) ? "Removed." : "Taken back.");

function restoreFix(old) {
  const later = facts.applied.slice(facts.applied.indexOf(old)).map((fix) => fix.id);
  const at = fixes.findIndex((fix) => later.includes(fix.id) || (isNew(fix) && changesPicture(fix)));
  setFixes(at < 0 ? [...fixes, old] : [...fixes.slice(0, at), old, ...fixes.slice(at)], "Kept.");
}

// Asking twice for one range makes the change stronger, and asking for its opposite weaker.
function ask(kind) {
  const frames = markedOrHere();
  const face = kind === "approve" ? null : state.face;
  const isSame = (fix) => isNew(fix) && `${fix.frames}` === `${frames}` && (fix.face ?? null) === face;
  const twin = fixes.find((fix) => isSame(fix) && [kind, OPPOSITES[kind]].includes(fix.kind));
  const [step, most] = facts.steps[kind] ?? [];
  const others = fixes.filter((fix) => fix !== twin);
  if (twin && (!step || (twin.kind === kind && twin.by + step > most))) return say(`You have that already: ${labelOf(twin)}.`);
  const by = twin ? twin.by + (twin.kind === kind ? step : -step) : step;
  if (by === 0) return removeFix(twin);
  if (kind !== "approve" && lockedByArtist().some((range) => overlap(range, frames))) {
    return say("Some of these frames were locked by whoever made the dub. Leave them a comment.");
  }
  if (kind === "no matte" && !isCovered(frames)) {
    return say("Nothing is kept in front of the face in these frames. Try Another mouth, or leave a comment.");
  }
  addFix({ kind: twin?.kind ?? kind, frames, face, ...(by && { by }) }, others);
}

const isCovered = (frames) =>
  facts.marks.some(([kind, , ranges]) => kind === "covered" && ranges.some((range) => overlap(range, frames)));

function lockedByArtist() {
  const approvals = facts.applied.filter(isApproval);
  return approvals.reduce((parts, fix) => parts.flatMap((part) => without(part, fix.frames)), facts.approved);
}

function markedLine() {
  const frames = markedOrHere();
  const best = lines.reduce((a, b) => (overlap(b.frames, frames) > overlap(a.frames, frames) ? b : a), lines[0]);
  return best && overlap(best.frames, frames) ? best : null;
}

const isSpeakerOf = (line) => (fix) =>
  fix.kind === "speaker" && 2 * overlap(fix.frames, line.frames) > line.frames[1] - line.frames[0];

// Who had a line before any fix, and who has it with the fixes in the list.
function speakersOf(line) {
  const moved = facts.applied.find(isSpeakerOf(line));
  const first = moved && moved.id in facts.formerSpeakers ? facts.formerSpeakers[moved.id] : line.face;
  const fix = fixes.findLast(isSpeakerOf(line));
  return { first, now: fix ? fix.face ?? null : first };
}

function giveLine(line, face) {
  const { first, now } = speakersOf(line);
  const others = fixes.filter((fix) => !isSpeakerOf(line)(fix));
  if (face === now) return;
  if (face === first) setFixes(others, `The line goes back to ${nameOf(face)}.`);
  else addFix({ kind: "speaker", frames: line.frames, face }, others);
}

function undo() {
  if (!undoSteps.length) return;
  fixes = undoSteps.pop();
  keepDraft();
  fixesChanged();
  say("Undone.");
}

function save() {
  const rows = fixes.map((fix) => `\n  ${JSON.stringify(fix)}`).join(",");
  const ids = fixes.map((fix) => fix.id);
  savedIds = [...new Set([...appliedIds, ...savedIds, ...ids])];
  const head = JSON.stringify({ ...facts.file, withdrawn: savedIds.filter((id) => !ids.includes(id)) });
  const text = `${head.slice(0, -1)},\n"fixes": [${rows}\n]}\n`;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  link.download = `${facts.title.replace(/[.#]*\.[^.]*$/, "") || "dub"}.fixes.json`;
  link.click();
  savedText = JSON.stringify(fixes);
  keepDraft();
  fixesChanged();
  say(`Look for ${link.download} in your downloads, and send it to whoever made the dub.`);
}

