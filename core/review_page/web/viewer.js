// Draws the views from the video's tiles, which video.py describes.

const tiles = facts.tiles;
const stage = byId("stage");
const wiper = byId("wiper");
const pictureTile = { top: 0, width: tiles.picture[0], height: tiles.picture[1], aspect: 1 };

// The chosen face's mouth, or else the speaker's, or one that changes.
function mouthTile() {
  const rows = tiles.mouths[state.frame - whole[0]];
  const speaker = lines.find((line) => line.face && holds(line.frames, state.frame))?.face;
  const wanted = [([face]) => face === state.face, ([face]) => face === speaker, (row) => row[3], () => true];
  const row = wanted.slice(0, state.face ? 1 : 4).map((test) => rows.findIndex(test)).find((at) => at >= 0);
  if (row === undefined) return null;
  return { top: tiles.tops[row], width: rows[row][1], height: rows[row][2], aspect: tiles.aspect };
}

// A canvas has a pixel for each of its tile's, and the browser scales it to fit.
function drawTile(canvas, tile, view) {
  canvas.hidden = !tile;
  if (!tile) return;
  const [width, height] = [Math.round(tile.width * tile.aspect), tile.height];
  const across = view === "both" ? 2 * width : width;
  if (canvas.width !== across || canvas.height !== height) Object.assign(canvas, { width: across, height });
  const pen = canvas.getContext("2d");
  const draw = (column, left, share = 1) =>
    pen.drawImage(video, column * tiles.column, tile.top, share * tile.width, height, left, 0, share * width, height);
  if (view !== "before") draw(1, across - width);
  if (view !== "after") draw(0, 0, view === "wipe" ? Math.round(state.wipe * width) / width : 1);
}

// Where the picture lies within the stage, in the page's pixels.
function pictureBounds() {
  const { width, height } = byId("picture");
  const shown = Math.min(stage.clientWidth, (stage.clientHeight * width) / height);
  return { left: (stage.clientWidth - shown) / 2, width: shown };
}

const setWipe = (share) => change({ wipe: clamp(share, 0, 1) });

onDrag(stage, () => (event, hasMoved) => {
  const { left, width } = pictureBounds();
  if (state.view === "wipe") setWipe((event.clientX - stage.getBoundingClientRect().left - left) / width);
  else if (!hasMoved) playOrPause();
});

wiper.onkeydown = (event) => {
  const step = { ArrowLeft: -0.02, ArrowRight: 0.02, Home: -1, End: 1 }[event.key];
  if (!step) return;
  event.preventDefault();
  setWipe(state.wipe + step);
};

const VIEW_LABELS = {
  after: ["Dubbed", ""],
  before: ["As filmed", ""],
  wipe: ["As filmed", "Dubbed"],
  both: ["As filmed", "Dubbed"],
};

painters.push(() => {
  // During a seek the video still has the last frame, whose tiles may lie otherwise.
  if (!video.seeking && video.readyState >= 2) {
    const mouth = mouthTile();
    drawTile(byId("picture"), state.closeUp ? mouth : pictureTile, state.view);
    drawTile(byId("mouth-before"), mouth, "before");
    drawTile(byId("mouth-after"), mouth, "after");
    byId("no-mouth").hidden = !byId("picture").hidden;
  }
  ["left-label", "right-label"].forEach((id, side) => {
    byId(id).textContent = VIEW_LABELS[state.view][side];
    byId(id).hidden = !byId(id).textContent;
  });
  for (const view in VIEW_LABELS) press(byId(`view-${view}`), view === state.view);
  press(byId("zoom-mouth"), state.closeUp);
  wiper.hidden = state.view !== "wipe";
  if (wiper.hidden) return;
  const { left, width } = pictureBounds();
  wiper.style.left = `${left + state.wipe * width}px`;
  wiper.setAttribute("aria-valuenow", Math.round(100 * state.wipe));
});

