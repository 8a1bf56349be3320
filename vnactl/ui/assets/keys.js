// A key presses the button that names it in data-key. One push of a foot switch is one press.

// A contact bounces when it opens as well as when it closes, so both restart this time.
const BOUNCE_MS = 150;
const lastEdge = new Map();

export function isTyping(event) {
  const field = "input:not([type=checkbox]), textarea, .q-field, .q-checkbox, .q-menu";
  return Boolean(event.target.closest?.(field) || document.querySelector(".q-dialog"));
}

export function isFresh(event) {
  const key = event.key.toLowerCase();
  const quiet = event.timeStamp - (lastEdge.get(key) ?? -Infinity) > BOUNCE_MS;
  lastEdge.set(key, event.timeStamp);
  return event.type === "keydown" && !event.repeat && quiet;
}

const onScreen = (selector) =>
  [...document.querySelectorAll(selector)].find((element) => element.getClientRects().length);

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || !event.key) return;
  const key = event.key.toLowerCase();
  const name = !document.querySelector(".turning") && onScreen(".unit-name");
  const pedal = key === " " && event.target.matches?.(".unit-name") && !(name && name.value);
  if (isTyping(event) && !pedal) return;
  // A scanner types wherever the focus is, and its letters must press nothing.
  if (name && key.length === 1 && key !== " ") return name.focus();
  const [fresh, button] = [isFresh(event), onScreen(`[data-key="${CSS.escape(key)}"]`)];
  // At the bench, a space must not press whichever button happens to have the focus.
  if (button || (key === " " && document.querySelector(".guide, vna-live"))) event.preventDefault();
  if (button && fresh) button.click();
}

addEventListener("keydown", onKey, true);
addEventListener("keyup", onKey, true);
