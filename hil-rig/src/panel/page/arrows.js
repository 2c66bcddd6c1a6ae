// Which label of the board an arrow key leads to.

/** @type {Record<string, [number, number] | undefined>} */
const WAYS = { ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowDown: [0, 1], ArrowUp: [0, -1] };
/** A label that is off to one side counts as this many times as far. */
const SIDEWAYS = 3;

/** @param {SVGGraphicsElement} label */
function middle(label) {
  const { x, y, width, height } = label.getBBox();
  return [x + width / 2, y + height / 2];
}

/**
 * The nearest label that lies the way of the key. At the edge of the board there is none.
 * @param {string} key
 * @param {SVGGraphicsElement} from
 * @param {SVGGraphicsElement[]} labels
 */
export function neighbour(key, from, labels) {
  const way = WAYS[key];
  if (!way) return undefined;
  const [x, y] = middle(from);
  const ahead = labels.map((label) => {
    const [right, down] = [middle(label)[0] - x, middle(label)[1] - y];
    return { label, along: right * way[0] + down * way[1], aside: Math.abs(right * way[1] + down * way[0]) };
  });
  const distance = (/** @type {{ along: number, aside: number }} */ { along, aside }) => along + aside * SIDEWAYS;
  return ahead.filter(({ along }) => along > 1).sort((a, b) => distance(a) - distance(b))[0]?.label;
}
