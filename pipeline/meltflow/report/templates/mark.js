/* Marks are kept as {key: [shape, ...]}, a shape being a list of [x, y]. Only masks have more than one shape. */
const MOST_POINTS = { points_px: 2, axis_px: 1, inside_px: 1, flow_arrow_px: 2 };
const HANDLE_SCREEN_PX = 8;
const NUDGES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const byId = (id) => document.getElementById(id);
const stage = byId("stage");
const size = JSON.parse(stage.dataset.size);
const toolButtons = [...byId("tools").children];
const past = [];
const future = [];
let marks = Object.fromEntries(toolButtons.map((button) => [button.className, [[]]]));
let tool = "points_px";
let chosen = null; // the point last placed or touched, itself one of the lists in `marks`
let grabbed = null;

const folder = () => byId("view").selectedOptions[0].dataset;
const takes = (keys, key) => keys.split(" ").includes(key);
const offered = (key) => key === "points_px" || takes(folder().keys, key);
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const inFrame = (point) => point.map((value, axis) => Math.min(Math.max(value, 0), size[axis] - 1));
const rounded = (point) => inFrame(point).map((value) => Math.round(value * 10) / 10);
const isWhole = (key, shape) => shape.length >= (MOST_POINTS[key] ?? 2);

/* Editing */

function remember() {
  past.push(structuredClone(marks));
  future.length = 0;
}

function edit(change) {
  remember();
  change();
  refresh();
}

function travel(from, to) {
  if (!from.length) return;
  to.push(marks);
  marks = from.pop();
  chosen = null;
  refresh();
}

function place(point) {
  const shape = marks[tool].at(-1);
  if (shape.length === MOST_POINTS[tool]) shape.length = 0;
  chosen = rounded(point);
  shape.push(chosen);
}

function removeChosen() {
  for (const key in marks) marks[key] = marks[key].map((shape) => shape.filter((point) => point !== chosen));
  chosen = null;
}

function chooseTool(key) {
  if (key === "masks_px" && marks.masks_px.at(-1).length >= 2) marks.masks_px.push([]);
  tool = key;
  refresh();
}

/* Only the present tool's points can be grabbed, so that any other mark can be placed on top of them. */
function grab(event) {
  const at = viewer.locate(event);
  const near = marks[tool].flat().find((point) => distance(point, at) * viewer.scale <= HANDLE_SCREEN_PX);
  if (!near || event.button !== 0) return;
  event.preventDefault();
  stage.setPointerCapture(event.pointerId);
  chosen = near;
  grabbed = { offset: [near[0] - at[0], near[1] - at[1]], moved: false };
  refresh();
}

function track(event) {
  const at = viewer.locate(event);
  byId("position").value = `x ${at[0].toFixed(1)}  y ${at[1].toFixed(1)}`;
  if (!grabbed || !chosen) return;
  if (!grabbed.moved) remember();
  grabbed.moved = true;
  chosen.splice(0, 2, ...rounded([at[0] + grabbed.offset[0], at[1] + grabbed.offset[1]]));
  refresh();
}

function nudge([right, down]) {
  const step = Math.max(0.1, Math.round(10 / viewer.scale) / 10);
  chosen.splice(0, 2, ...rounded([chosen[0] + right * step, chosen[1] + down * step]));
}

function pressKey(event) {
  if (event.target.matches("input, select, textarea")) return;
  const command = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
  if (command === "y" || (command === "z" && event.shiftKey)) travel(future, past);
  else if (command === "z") travel(past, future);
  else if (event.key === "Enter" && event.target === document.body) chooseTool(tool);
  else if (chosen && event.key in NUDGES) edit(() => nudge(NUDGES[event.key]));
  else if (chosen && ["Delete", "Backspace"].includes(event.key)) edit(removeChosen);
  else return;
  event.preventDefault();
}

/* Drawing */

function add(parent, name, attributes) {
  const element = parent.appendChild(document.createElementNS(stage.namespaceURI, name));
  for (const key in attributes) element.setAttribute(key, attributes[key]);
  return element;
}

function drawShape(group, key, shape, radius) {
  if (key in MOST_POINTS) {
    add(group, "polyline", { points: shape.join(" ") });
  } else {
    const [a, b] = shape;
    add(group, "polygon", { points: (shape.length === 2 ? [a, [b[0], a[1]], b, [a[0], b[1]]] : shape).join(" ") });
  }
  if (key === "flow_arrow_px" && shape.length === 2) {
    const [tail, head] = shape;
    const back = Math.atan2(tail[1] - head[1], tail[0] - head[0]);
    const barb = (turn) => [head[0] + 3 * radius * Math.cos(back + turn), head[1] + 3 * radius * Math.sin(back + turn)];
    add(group, "polyline", { points: [barb(0.45), head, barb(-0.45)].join(" ") });
  }
  for (const point of shape) {
    add(group, "circle", { cx: point[0], cy: point[1], r: radius, class: point === chosen ? "chosen" : "" });
    add(group, "circle", { cx: point[0], cy: point[1], r: radius / 12 });
  }
}

function drawMarks() {
  byId("marks").replaceChildren();
  for (const key in marks) {
    const group = add(byId("marks"), "g", { class: offered(key) ? key : `${key} unused` });
    for (const shape of marks[key]) drawShape(group, key, shape, HANDLE_SCREEN_PX / viewer.scale);
  }
}

/* Settings */

const pointText = (point) => `[${point.join(", ")}]`;
const shapeText = (shape) => `[${shape.map(pointText).join(", ")}]`;
const under = (key, lines) => (lines.length ? [`${key}:`, ...lines.map((line) => `  ${line}`)] : []);

function settingLines(key) {
  const shapes = marks[key].filter((shape) => isWhole(key, shape));
  if (key === "masks_px") return under(key, shapes.map((shape) => `- ${shapeText(shape)}`));
  return shapes.map((shape) => `${key}: ${MOST_POINTS[key] === 1 ? pointText(shape[0]) : shapeText(shape)}`);
}

function runYaml() {
  const keys = Object.keys(marks).filter((key) => takes(folder().keys, key));
  const own = keys.filter((key) => byId("own").checked && takes(folder().ownKeys, key));
  const shared = keys.filter((key) => !own.includes(key)).flatMap(settingLines);
  const photos = under("photos", under(JSON.stringify(byId("name").textContent), own.flatMap(settingLines)));
  return under(folder().view, [...shared, ...photos]).map((line) => `${line}\n`).join("");
}

function showCalibration() {
  const [ends] = marks.points_px;
  const lengthMm = byId("distance").valueAsNumber;
  const lengthPx = ends.length === 2 ? distance(...ends) : 0;
  const ready = lengthPx > 0 && lengthMm > 0;
  const yaml = `target: points\npoints_px: ${shapeText(ends)}\ndistance_mm: ${lengthMm}\nsize_px: ${pointText(size)}\n`;
  byId("calibration-yaml").value = ready ? yaml : "";
  byId("scale").value = ready ? `${(lengthMm / lengthPx).toPrecision(4)} mm/px` : lengthPx ? `${lengthPx.toFixed(1)} px` : "";
}

async function copy(button) {
  const field = byId(button.dataset.copies);
  field.select();
  let copied = true;
  try {
    await navigator.clipboard.writeText(field.value);
  } catch {
    copied = document.execCommand("copy"); // some browsers keep the clipboard from local files
  }
  button.textContent = copied ? "Copied" : "Press Ctrl+C";
}

function refresh() {
  if (!offered(tool)) tool = "region_px";
  for (const button of toolButtons) {
    button.hidden = !offered(button.className);
    button.setAttribute("aria-pressed", button.className === tool);
    if (button.className === tool) byId("hint").textContent = button.dataset.hint;
  }
  byId("undo").disabled = !past.length;
  byId("redo").disabled = !future.length;
  byId("clear").disabled = !marks[tool].flat().length;
  byId("distance-row").hidden = tool !== "points_px";
  byId("own-choice").hidden = !folder().ownKeys;
  byId("run-yaml").value = runYaml();
  showCalibration();
  for (const button of document.querySelectorAll("[data-copies]")) {
    button.disabled = !byId(button.dataset.copies).value;
    button.textContent = "Copy";
  }
  drawMarks();
}

/* `grab` listens before the viewer does, so that dragging a mark does not pan. */
stage.addEventListener("pointerdown", (event) => {
  document.activeElement.blur();
  grab(event);
});
const viewer = new Viewer(stage);
stage.addEventListener("pointermove", track);
stage.addEventListener("lostpointercapture", () => (grabbed = null));
stage.addEventListener("pick", (event) => edit(() => place(event.detail)));
stage.addEventListener("viewchange", drawMarks);
document.addEventListener("keydown", pressKey);
for (const button of toolButtons) button.onclick = () => chooseTool(button.className);
for (const button of document.querySelectorAll("[data-copies]")) button.onclick = () => copy(button);
byId("undo").onclick = () => travel(past, future);
byId("redo").onclick = () => travel(future, past);
byId("clear").onclick = () => edit(() => (marks[tool] = [[]]));
byId("zoom-in").onclick = () => viewer.zoom(2);
byId("zoom-out").onclick = () => viewer.zoom(0.5);
byId("fit").onclick = () => viewer.fit();
byId("brighten").oninput = (event) => (byId("photo").style.filter = `brightness(${event.target.value})`);
byId("view").onchange = refresh;
byId("own").onchange = refresh;
byId("distance").oninput = refresh;
viewer.fit(size);
refresh();
