// Panning and zooming.

import { store } from "../store.js";

export const canvas = document.getElementById("canvas");
const camera = { x: 0, y: 0, scale: 1.4 };
const [SMALLEST, NATURAL, LARGEST] = [0.1, 1.4, 4];
const MARGIN = 40;

export function applyCamera() {
  canvas
    .querySelector(".world")
    ?.setAttribute("transform", `translate(${camera.x} ${camera.y}) scale(${camera.scale})`);
  canvas.style.backgroundPosition = `${camera.x}px ${camera.y}px`;
}

export function toWorld({ clientX, clientY }) {
  const { left, top } = canvas.getBoundingClientRect();
  return [(clientX - left - camera.x) / camera.scale, (clientY - top - camera.y) / camera.scale];
}

function middle() {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  return { clientX: left + width / 2, clientY: top + height / 2 };
}

export const centreOfView = () => toWorld(middle());

export function pan(dx, dy) {
  camera.x += dx;
  camera.y += dy;
  applyCamera();
}

/** The point under `about` stays where it is. */
export function zoom(factor, about = middle()) {
  const [x, y] = toWorld(about);
  const before = camera.scale;
  camera.scale = Math.min(LARGEST, Math.max(SMALLEST, before * factor));
  pan(x * (before - camera.scale), y * (before - camera.scale));
}

const cards = () => [...canvas.querySelectorAll(".figures .frame")];

function extent(element) {
  const { left, top, width, height } = element.getBoundingClientRect();
  const centre = toWorld({ clientX: left + width / 2, clientY: top + height / 2 });
  return { centre, size: [width / camera.scale, height / camera.scale] };
}

/** If the whole diagram was in view, so are its cards. A view of a part of it is left alone. */
export function makeRoomForCards() {
  const frame = canvas.getBoundingClientRect();
  const inView = (floor) => (element) => {
    const { left, top, right, bottom } = element.getBoundingClientRect();
    return left >= frame.left && top >= frame.top && right <= frame.right && bottom <= frame.bottom - floor;
  };
  const shapes = [...canvas.querySelectorAll(".node .shape")];
  if (!cards().every(inView(MARGIN)) && shapes.every(inView(-MARGIN))) fit(); // the legend lies along the bottom
}

export function fit() {
  const nodes = [...store.model.picture.nodes, ...cards().map(extent)];
  const { width, height } = canvas.getBoundingClientRect();
  const span = (axis) => {
    const edges = nodes.flatMap(({ centre, size }) => [centre[axis] - size[axis] / 2, centre[axis] + size[axis] / 2]);
    return edges.length ? [Math.min(...edges), Math.max(...edges)] : [0, 1];
  };
  const [[left, right], [top, bottom]] = [span(0), span(1)];
  const room = Math.min((width - 2 * MARGIN) / (right - left), (height - 3 * MARGIN) / (bottom - top));
  camera.scale = Math.max(SMALLEST, Math.min(NATURAL, room));
  camera.x = (width - (left + right) * camera.scale) / 2;
  camera.y = (height - (top + bottom) * camera.scale) / 2;
  applyCamera();
}

export function bringIntoView(element) {
  const [box, frame] = [element.getBoundingClientRect(), canvas.getBoundingClientRect()];
  const shift = (low, high) =>
    box[low] < frame[low]
      ? frame[low] - box[low] + MARGIN
      : box[high] > frame[high]
        ? frame[high] - box[high] - MARGIN
        : 0;
  pan(shift("left", "right"), shift("top", "bottom"));
}
