// Whose map it is.

import { byId, element } from "./dom.js";

const OSM = "OpenStreetMap";
const OSM_LINK = {
  href: "https://www.openstreetmap.org/copyright",
  target: "_blank",
  rel: "noreferrer",
};

/** @param {string} credit */
export function showCredit(credit) {
  const [first, ...rest] = credit.split(OSM);
  const linked = rest.flatMap((text) => [Object.assign(element("a", "", OSM), OSM_LINK), text]);
  byId("credit").replaceChildren(...[first, ...linked].filter(Boolean));
}
