// Finds room for a card beside each node. A box is [left, top, width, height].

const GAP = 3; // from its own node
const CLEARANCE = 3; // from all else

function overlap(one, other) {
  const along = (i) => Math.min(one[i] + one[i + 2], other[i] + other[i + 2]) - Math.max(one[i], other[i]) + CLEARANCE;
  return Math.max(0, along(0)) * Math.max(0, along(1));
}

/** Under the node, beside it, or over it. */
function spots([left, top, across, down], [width, height]) {
  const [x, y] = [left + (across - width) / 2, top + (down - height) / 2];
  const [under, over] = [top + down + GAP, top - height - GAP];
  const shifted = [x, left, left + across - width];
  const sides = [left + across + GAP, left - width - GAP];
  const corners = [
    ...shifted.map((at) => [at, under]),
    ...[y, top, top + down - height].flatMap((at) => sides.map((side) => [side, at])),
    ...shifted.map((at) => [at, over]),
  ];
  return corners.map((corner) => [...corner, width, height]);
}

/**
 * `choices[i]` has the versions of node i's card, each with its `size`, from the smallest. Every node first gets its
 * smallest, where that covers least. Each then grows to the largest that covers nothing.
 */
export function placeCards(nodes, choices) {
  const boxes = nodes.map(({ centre: [x, y], size }) => [x - size[0] / 2, y - size[1] / 2, ...size]);
  const cards = nodes.map(() => null);
  const options = (i, version) => {
    const others = [...boxes, ...cards.map((card) => card?.box)].filter((box, k) => box && k % nodes.length !== i);
    const covered = (box) => others.reduce((sum, other) => sum + overlap(box, other), 0);
    return spots(boxes[i], version.size).map((box) => ({ ...version, box, covered: covered(box) }));
  };
  choices.forEach(([smallest], i) => {
    if (smallest) cards[i] = options(i, smallest).reduce((best, one) => (one.covered < best.covered ? one : best));
  });
  choices.forEach((versions, i) => {
    const free = versions.toReversed().flatMap((version) => options(i, version).filter(({ covered }) => !covered));
    cards[i] = free[0] ?? cards[i];
  });
  return cards;
}
