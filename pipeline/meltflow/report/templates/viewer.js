"use strict";

/* Zooms and pans an <svg> whose user units are a picture's pixels, the first pixel's centre at (0, 0).
   It sends "viewchange" after each move, and "pick" for a click that was no drag. */
class Viewer {
  static DRAG_SCREEN_PX = 4;
  static CLOSEST_SCREEN_PX_PER_PX = 60;

  constructor(svg) {
    this.svg = svg;
    this.pointers = new Map();
    svg.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    svg.addEventListener("pointerdown", (event) => this.press(event));
    svg.addEventListener("pointermove", (event) => this.drag(event));
    svg.addEventListener("pointerup", (event) => this.release(event));
    svg.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    new ResizeObserver(() => this.size && this.show(this.box)).observe(svg);
  }

  fit(size = this.size) {
    this.size = size;
    this.show([-0.5, -0.5, ...size]);
  }

  show(box) {
    // Some of the picture always stays in view.
    const keep = (start, length, whole) => Math.min(Math.max(start, -length / 2), whole - length / 2);
    this.box = [keep(box[0], box[2], this.size[0]), keep(box[1], box[3], this.size[1]), box[2], box[3]];
    this.svg.setAttribute("viewBox", this.box.join(" "));
    this.svg.classList.toggle("close", this.scale > 4);
    this.svg.dispatchEvent(new Event("viewchange"));
  }

  /* Screen pixels to one of the picture's. */
  get scale() {
    return this.svg.getScreenCTM()?.a ?? 1;
  }

  locate(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return [point.x, point.y];
  }

  zoom(factor, about) {
    if (!this.size) return;
    const [x, y, width, height] = this.box;
    const [aboutX, aboutY] = about ?? [x + width / 2, y + height / 2];
    factor = Math.max(Math.min(factor, Viewer.CLOSEST_SCREEN_PX_PER_PX / this.scale), width / this.size[0]);
    if (width / factor >= this.size[0] * 0.999) return this.fit();
    this.show([aboutX - (aboutX - x) / factor, aboutY - (aboutY - y) / factor, width / factor, height / factor]);
  }

  wheel(event) {
    event.preventDefault();
    const perStep = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 0.003 : 0.1;
    this.zoom(Math.exp(-event.deltaY * perStep), this.locate(event));
  }

  press(event) {
    if (event.button !== 0 || event.defaultPrevented) return;
    this.svg.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, event);
    this.dragged = this.pointers.size > 1;
  }

  drag(event) {
    const last = this.pointers.get(event.pointerId);
    if (!last || !this.size) return;
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    if (!this.dragged && apart(event, last) < Viewer.DRAG_SCREEN_PX) return;
    this.dragged = true;
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find((pointer) => pointer !== event);
    if (other) return this.zoom(apart(event, other) / Math.max(apart(last, other), 1), this.locate(other));
    const [x, y, width, height] = this.box;
    const [from, to] = [this.locate(last), this.locate(event)];
    this.show([x + from[0] - to[0], y + from[1] - to[1], width, height]);
  }

  release(event) {
    if (this.pointers.delete(event.pointerId) && !this.dragged) {
      this.svg.dispatchEvent(new CustomEvent("pick", { detail: this.locate(event) }));
    }
  }
}
