// A lot's name field is read and emptied here, so that a quick scanner loses no letter.

import { announce } from "./elements.js";
import { isFresh } from "./keys.js";

export function takeNames(live, signal) {
  const send = (entered) => {
    const field = live.querySelector(".unit-name");
    if (!field) return;
    announce(live, "unit", [field.value, entered]);
    field.value = "";
  };
  const onKey = (event) => {
    if (event.key !== "Enter" || !event.target.matches(".unit-name")) return;
    // A scanner may end with two Enters, and the second must not measure a unit with no name.
    const fresh = isFresh(event);
    if (fresh || (event.type === "keydown" && event.target.value)) send(true);
  };
  live.addEventListener("keydown", onKey, { signal });
  live.addEventListener("keyup", onKey, { signal });
  live.addEventListener("click", ({ target }) => target.closest("[data-save]") && send(false), { signal });
}
