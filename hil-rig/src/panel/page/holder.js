// Asks who is to hold foul time, or a track that is out of service.

import { byId, onSubmit, setText, typed } from "./dom.js";
import { send } from "./link.js";

const dialog = () => typed("authority", HTMLDialogElement);
/** @param {string} id */
const box = (id) => typed(id, HTMLInputElement);
let verb = "";

/**
 * @param {"foul-time" | "out-of-service"} kind
 * @param {string} track
 */
export function askHolder(kind, track) {
  verb = kind;
  setText(byId("authority-kind"), kind === "foul-time" ? "Foul time" : "Track out of service");
  [box("holder").value, box("limits").value] = ["", track];
  byId("for-minutes").hidden = box("minutes").disabled = kind !== "foul-time";
  dialog().showModal();
}

onSubmit("authority-form", () => {
  const time = box("minutes").disabled ? "" : ` for ${box("minutes").value}m`;
  send("act", `${verb} "${box("holder").value}" ${box("limits").value.replaceAll(",", " ")}${time}`);
  dialog().close();
});
byId("authority-cancel").onclick = () => dialog().close();
