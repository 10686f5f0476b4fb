// The pending prompt, which stands above every page.

import { $, post, showingErrors } from "./dom.js";

const LEAD = 600; // ms before a new prompt takes an answer, so that a double Enter confirms only one

let pending = null;

export function showPrompt(run) {
  const prompt = run?.prompt && { ...run.prompt, run: run.id };
  $("prompt").hidden = !prompt;
  if (prompt && (prompt.run !== pending?.run || prompt.number !== pending.number)) open(prompt);
}

function open(prompt) {
  pending = prompt;
  $("prompt-text").textContent = prompt.text;
  const asksValue = Boolean(prompt.example);
  const placeholder = prompt.takes_reason ? "your reason, to accept it" : `like ${prompt.example}`;
  Object.assign($("prompt-value"), { hidden: !asksValue && !prompt.takes_reason, required: asksValue, value: "", placeholder });
  $("prompt").classList.toggle("takes-reason", Boolean(prompt.takes_reason));
  $("prompt-done").firstChild.textContent = prompt.takes_reason ? "Go on " : "Done ";
  $("prompt-done").disabled = true;
  setTimeout(() => {
    if (pending !== prompt) return;
    $("prompt-done").disabled = false;
    // An Enter that was meant for Abort, or for a field, must not confirm a connection.
    if (document.activeElement.matches("body, #prompt *")) $($("prompt-value").hidden ? "prompt-done" : "prompt-value").focus();
  }, LEAD);
}

$("prompt").onsubmit = showingErrors(async (event) => {
  event.preventDefault();
  const { run, number } = pending;
  $("prompt-done").disabled = true;
  try {
    await post("answer", { run, number, text: $("prompt-value").value });
  } catch (error) {
    pending = null; // so that it is offered again, if it is still open
    throw error;
  }
});

$("prompt-done").onkeydown = $("prompt-done").onkeyup = (event) => {
  if (event.key === " " || (event.repeat && event.key === "Enter")) event.preventDefault(); // Space is for scrolling
};
$("prompt-text").onclick = () => $($("prompt-value").hidden ? "prompt-done" : "prompt-value").focus();
