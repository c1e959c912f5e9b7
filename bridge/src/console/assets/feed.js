// What has happened since the page was opened.

import { byId, element, instant, syncList } from "./dom.js";

/** @import { Desk } from "./types.js" */

/** @param {Desk} desk */
export function showFeed(desk) {
  syncList(byId("feed"), desk.fleet.news, ({ t, tone, kind, text, mission }) => {
    const parts = [element("strong", "", kind), element("time", "", instant(t))];
    const row = element(mission ? "button" : "div", `news ${tone}`, ...parts);
    row.append(element("span", "", text));
    if (mission) row.onclick = () => desk.reveal(mission);
    return row;
  });
}
