// An element with data-print prints that page of a run, which may run no script of its own.

addEventListener("click", (event) => {
  const address = event.target.closest?.("[data-print]")?.dataset.print;
  if (!address) return;
  document.querySelector(".printed")?.remove();
  const frame = Object.assign(document.createElement("iframe"), { className: "printed", src: address });
  frame.onload = () => frame.contentWindow.print();
  document.body.append(frame);
});
