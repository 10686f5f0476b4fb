// Asks what a certificate says besides the measurement, and downloads it.

import { $, el, get, showingErrors } from "./dom.js";

const form = $("issue");

export async function offerCertificate(file) {
  const field = ([name, value]) =>
    el("label", { className: "field" }, el("span", {}, name.replace("_", " ")), el("input", { name, value }));
  const fields = Object.entries(await get("certificate", { file })).map(field);
  form.querySelector("h2").textContent = `Certificate of ${file}`;
  form.querySelector("div").replaceChildren(el("input", { type: "hidden", name: "file", value: file }), ...fields);
  form.querySelector(".error").textContent = "";
  form.hidden = false;
  scrollTo(0, 0);
  form.elements.number.focus({ preventScroll: true });
}

form.onreset = () => (form.hidden = true);
form.onsubmit = showingErrors(async (event) => {
  event.preventDefault();
  const href = `/output/xml?${new URLSearchParams(new FormData(form))}`;
  const trial = await fetch(href);
  form.querySelector(".error").textContent = trial.ok ? "" : (await trial.text()).replaceAll(/--set \S+ /g, "");
  if (trial.ok) el("a", { href, download: "" }).click();
});
