// The hidden video: where it is, and which sound it plays.

const video = byId("video");

const movie = new Blob(
  [...document.querySelectorAll(".piece")].map((element) => {
    const text = atob(element.textContent);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    element.remove();
    return bytes;
  }),
);

// The video with every other sound track's atom renamed to "free", which players pass over.
const addresses = {};
function addressWith(sound) {
  if (addresses[sound]) return addresses[sound];
  let copy = movie;
  for (const [name, { offset }] of Object.entries(facts.sounds)) {
    if (name !== sound) copy = new Blob([copy.slice(0, offset), "free", copy.slice(offset + 4)]);
  }
  return (addresses[sound] = URL.createObjectURL(new Blob([copy], { type: "video/mp4" })));
}

const loopRange = () => state.marked ?? whole;

function seek(frame) {
  state.frame = inClip(frame);
  // A little way into the frame, so that rounding never shows the one before.
  video.currentTime = secondsOf(state.frame) - facts.seconds[0] + 0.002;
}

function go(frame) {
  video.pause();
  seek(frame);
  paint();
}

function play() {
  const [first, last] = state.loop ? loopRange() : whole;
  if (state.frame < first || state.frame >= last) seek(first);
  // A pause or another sound may come before it has started.
  video.play().catch((error) => error.name === "AbortError" || say(`Cannot play: ${error.message}`));
}

const playOrPause = () => (video.paused ? play() : go(state.frame));

function hear(sound) {
  const wasPlaying = !video.paused;
  video.src = addressWith(sound);
  seek(state.frame);
  if (wasPlaying) play();
  change({ sound });
}

function setSpeed(speed) {
  video.defaultPlaybackRate = video.playbackRate = speed;
}

// A picture has arrived. While the video plays, that is what moves the playhead.
function show(seconds) {
  if (video.seeking || video.readyState < 2) return;
  if (!video.paused) {
    const frame = frameAt(seconds + facts.seconds[0]);
    if (state.loop && frame > loopRange()[1]) return seek(loopRange()[0]);
    state.frame = frame;
  }
  paint();
}

function followPictures() {
  if (video.requestVideoFrameCallback) {
    video.requestVideoFrameCallback((_now, picture) => (show(picture.mediaTime), followPictures()));
  } else {
    requestAnimationFrame(() => (video.paused || show(video.currentTime), followPictures()));
  }
}

video.onseeked = video.onloadeddata = () => show(video.currentTime);
video.onplay = video.onpause = paint;
video.onerror = () => (byId("trouble").hidden = false);
video.onended = () => {
  state.frame = whole[1];
  if (state.loop) play();
  paint();
};

// Digits alone are a frame's number. A timecode may leave out its hours and minutes.
function frameTyped(text) {
  const parts = text.trim().split(/[:;.]/);
  if (!parts.every((part) => /^\d+$/.test(part))) return null;
  if (parts.length === 1) return holds(whole, Number(text)) ? Number(text) : null;
  const ending = (code) => code.split(/[:;]/).slice(-parts.length).map(Number).join();
  const index = facts.timecodes.findIndex((code) => ending(code) === parts.map(Number).join());
  return index < 0 ? null : whole[0] + index;
}

const timecodeField = byId("timecode");
timecodeField.onfocus = () => (go(state.frame), timecodeField.select());
timecodeField.onblur = paint;
timecodeField.onchange = () => {
  const frame = frameTyped(timecodeField.value);
  if (frame === null) say(`This page runs from ${timesOf(whole)}, frames ${whole.join(" to ")}.`);
  else go(frame);
};
timecodeField.onkeydown = (event) => {
  if (event.key === "Enter") timecodeField.blur();
};
byId("speed").onchange = (event) => setSpeed(Number(event.target.value));

painters.push(() => {
  if (document.activeElement !== timecodeField) timecodeField.value = timecodeOf(state.frame);
  byId("where").textContent = `Frame ${state.frame}`;
  byId("play").textContent = video.paused ? "Play" : "Pause";
  press(byId("loop"), state.loop);
  for (const name of ["dub", "original"]) {
    press(byId(`hear-${name}`), name === state.sound && name in facts.sounds);
    byId(`hear-${name}`).disabled = !(name in facts.sounds);
  }
});

