// Files that are dropped anywhere, or chosen through an element with data-pick-files, go to /upload.

const limit = document.querySelector("meta[name=upload-limit]");
const hasFiles = (event) => event.dataTransfer?.types.includes("Files");

function say(message, bad) {
  const actions = [{ label: "Close", color: "white" }];
  const look = bad ? { type: "negative", timeout: 12000, actions } : {};
  Quasar.Notify.create({ message, multiLine: bad, classes: "refusal", ...look });
}

async function send(files) {
  if (!files.length) return;
  if (files.reduce((bytes, file) => bytes + file.size, 0) > Number(limit.content))
    return say(limit.dataset.refusal, true);
  const body = new FormData();
  for (const file of files) body.append("file", file);
  let answer;
  try {
    const reply = await fetch("/upload", { method: "POST", body });
    answer = reply.status === 403 ? { problems: [await reply.text()] } : await reply.json();
  } catch {
    answer = { problems: ["The files did not reach vnactl. Drop files, not a folder."] };
  }
  for (const words of answer.said ?? []) say(words, false);
  for (const words of answer.problems) say(words, true);
}

addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  document.body.toggleAttribute("data-dropping", true);
});
addEventListener("dragleave", (event) => {
  if (!event.relatedTarget) document.body.removeAttribute("data-dropping");
});
addEventListener("drop", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  document.body.removeAttribute("data-dropping");
  send([...event.dataTransfer.files]);
});
addEventListener("click", (event) => {
  if (!event.target.closest?.("[data-pick-files]")) return;
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.onchange = () => send([...input.files]);
  input.click();
});
