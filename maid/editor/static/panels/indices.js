// Reading and writing the loops of a `for` or an `each`.

import { at, keysAt, listed } from "../lookup.js";

const NAME = String.raw`[\p{L}\p{N}_]+`;
const BETWEEN_LOOPS = new RegExp(String.raw`(?:,\s*|(?:^|\s)for\s+)(?=${NAME}\s+in\s+${NAME})`, "u");
const LOOP = new RegExp(String.raw`^(?:(${NAME})\s+in\s+)?(${NAME})(?:\s+if\s+(.*))?$`, "su");

/** The index, set and test of each loop in a `for` or an `each`. Text that is no loop stands as its set. */
export function loopsAt(path) {
  const texts = listed(at(path)).flatMap((text) => String(text).trim().split(BETWEEN_LOOPS));
  return texts.filter(Boolean).map((text) => {
    const [, index = "", over = text, test = ""] = text.trim().match(LOOP) ?? [];
    return { index, over, test };
  });
}

export const loopText = ({ index, over, test }) => `${index && `${index} in `}${over}${test && ` if ${test}`}`;

/** The first letter of the set, unless that is taken. */
export function indexFor(over, loops) {
  const taken = [...loops.map(({ index }) => index), ...keysAt(["nodes"]), ...keysAt(["parameters"])];
  return [[...over][0], ..."ijkmn"].find((letter) => !taken.includes(letter)) ?? `${over}_`;
}
