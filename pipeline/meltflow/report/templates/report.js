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
  if (dialog.open) fillDialog();
}

function step(card, by) {
  showPhoto(card, card.querySelector("select").selectedIndex + by);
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
document.addEventListener("change", ({ target }) => showPhoto(target.closest(".photos"), target.selectedIndex));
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
