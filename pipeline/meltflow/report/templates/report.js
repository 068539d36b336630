const FRAME_MS = 200;
const dialog = document.getElementById("zoom");
const viewer = new Viewer(dialog.querySelector("svg"));
let enlarged = null; // the card whose photo the dialog shows

const shownShot = (card) => card.querySelector(".shot:not([hidden])");

function showPhoto(card, index) {
  const shots = card.querySelectorAll(".shot");
  const wanted = (index + shots.length) % shots.length;
  shownShot(card).hidden = true;
  shots[wanted].hidden = false;
  card.querySelector("select").selectedIndex = wanted;
  for (const slider of card.querySelectorAll(".scrub")) slider.value = wanted;
  if (dialog.open) fillDialog();
}

function step(card, by) {
  showPhoto(card, card.querySelector("select").selectedIndex + by);
}

/* A time-lapse's card gets a slider, and a button that plays its frames once through. */
function addPlayer(card) {
  const last = card.querySelectorAll(".shot").length - 1;
  const row = Object.assign(document.createElement("div"), { className: "row player" });
  const button = Object.assign(document.createElement("button"), { className: "play", textContent: "Play" });
  const slider = Object.assign(document.createElement("input"), { type: "range", className: "scrub", max: last });
  slider.setAttribute("aria-label", "Frame");
  slider.value = card.querySelector("select").selectedIndex;
  let timer = null;
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const advance = () => {
    // In a page that has been mailed, frames that it does not hold are passed over.
    const shots = [...card.querySelectorAll(".shot")];
    const next = shots.findIndex((shot, index) => index > Number(slider.value) && !shot.matches(".missing"));
    if (next >= 0) showPhoto(card, next);
    if (next < 0 || next === last) pause();
  };
  const loadAll = () => card.querySelectorAll("img").forEach((image) => (image.loading = "eager"));
  button.onclick = () => {
    if (timer) return pause();
    if (Number(slider.value) === last) showPhoto(card, 0);
    timer = setInterval(advance, FRAME_MS);
    button.textContent = "Pause";
  };
  slider.oninput = () => {
    pause();
    showPhoto(card, Number(slider.value));
  };
  for (const event of ["pointerenter", "focusin"]) card.addEventListener(event, loadAll, { once: true });
  row.append(button, slider);
  card.append(row);
}

function showOverlay(card, shown) {
  for (const holder of [card, dialog]) {
    holder.classList.toggle("bare", !shown);
    holder.querySelector(".toggle").setAttribute("aria-pressed", shown);
  }
}

function toggleOverlay(card) {
  showOverlay(card, card.classList.contains("bare"));
}

function load(address) {
  return new Promise((resolve) => {
    const picture = new Image();
    picture.onload = () => resolve(picture);
    picture.onerror = () => resolve(null);
    picture.src = address;
  });
}

/* The file in the results folder is sharper than the page's own copy, which serves when the page has been mailed. */
async function sharpest(image) {
  return (image.dataset.file && (await load(image.dataset.file))) || load(image.src);
}

async function fillDialog() {
  const shot = shownShot(enlarged);
  const [plain, drawn] = await Promise.all([...shot.querySelectorAll("img")].map(sharpest));
  if (shot !== shownShot(enlarged)) return;
  const name = shot.querySelector(".drawn").alt;
  document.getElementById("zoom-name").textContent = drawn ? name : `${name} is not in this file`;
  const size = drawn ? [drawn.naturalWidth, drawn.naturalHeight] : [1, 1];
  for (const [layer, picture] of Object.entries({ plain, drawn })) {
    const image = dialog.querySelector(`.${layer}`);
    image.style.display = picture ? "" : "none";
    if (picture) image.setAttribute("href", picture.src);
    image.setAttribute("width", size[0]);
    image.setAttribute("height", size[1]);
  }
  // Stepping through a series keeps the place that is being looked at.
  if (String(size) !== String(viewer.size)) viewer.fit(size);
}

function enlarge(card) {
  enlarged = card;
  viewer.size = null;
  for (const button of dialog.querySelectorAll("[data-step]")) button.hidden = !card.querySelector("[data-step]");
  showOverlay(card, !card.classList.contains("bare"));
  dialog.showModal();
  fillDialog();
}

function markMissing(image) {
  if (image instanceof HTMLImageElement) image.parentElement.classList.add("missing");
}

document.addEventListener("click", ({ target }) => {
  const card = dialog.contains(target) ? enlarged : target.closest(".photos");
  if (!card) return;
  if (target.matches("[data-step]")) step(card, Number(target.dataset.step));
  else if (target.matches(".toggle")) toggleOverlay(card);
  else if (target.matches(".enlarge, .shot img")) enlarge(card);
});
document.addEventListener("change", ({ target }) => {
  if (target.matches("select")) showPhoto(target.closest(".photos"), target.selectedIndex);
});
for (const card of document.querySelectorAll(".photos")) {
  if (card.querySelector("[data-step]") && card.querySelector(".drawn").alt.startsWith("timelapse/")) addPlayer(card);
}
document.addEventListener("error", ({ target }) => markMissing(target), true);
for (const image of document.images) if (image.complete && image.currentSrc && !image.naturalWidth) markMissing(image);
dialog.addEventListener("keydown", ({ key }) => {
  if (key === "ArrowLeft") step(enlarged, -1);
  else if (key === "ArrowRight") step(enlarged, 1);
  else if (key.toLowerCase() === "o") toggleOverlay(enlarged);
});
document.getElementById("zoom-in").onclick = () => viewer.zoom(2);
document.getElementById("zoom-out").onclick = () => viewer.zoom(0.5);
document.getElementById("zoom-close").onclick = () => dialog.close();
window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("#problems details")) details.open = true;
});
