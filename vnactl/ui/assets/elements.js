// Text only ever goes into the page as text.

export function make(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

export function announce(element, type, detail) {
  element.dispatchEvent(new CustomEvent(type, { detail, bubbles: true }));
}

// It leaves alone what has not changed, so that a selection, a scroll or a click is not lost.
export function fill(element, data, children) {
  const key = JSON.stringify(data);
  if (element && element.filledWith !== key) {
    element.filledWith = key;
    element.replaceChildren(...children(data));
  }
}
