// The page for a new run.

import { $, el, get, post, setText, table, showingErrors } from "./dom.js";

const FOLDED = ["Instruments", "Certificate"];

let controls = new Map();
let latest = 0;
let waits = false;
let served = false;
let digest = null;

export function pace() {
  return { speed: Number($("speed").value) || null, prompts: $("prompts").checked };
}

function order() {
  const changed = [...controls].filter(([, { input, field }]) => input.value !== field.value);
  const values = Object.fromEntries(changed.map(([key, { input }]) => [key, input.value]));
  return { config: $("config").value, digest, values, sim: $("simulated").checked, ...pace() };
}

function control(field) {
  let input = el("input", { placeholder: field.default, autocomplete: "off", spellcheck: false });
  if (field.choices.length) {
    const word = (choice) => ({ true: "yes", false: "no" })[choice] ?? choice;
    const text = (choice) => (choice ? word(choice) : field.default && `${word(field.default)} (default)`);
    const choices = [...new Set([field.value, ...field.choices])];
    input = el("select", {}, ...choices.map((value) => el("option", { value }, text(value))));
  }
  Object.assign(input, { name: field.key, value: field.value });
  input.onchange = showingErrors(() => {
    input.classList.toggle("changed", input.value !== field.value);
    return validate();
  });
  const error = el("p", { className: "error" });
  controls.set(field.key, { input, field, error });
  const hints = [field.unit && `with a unit, like ${field.unit}`, field.is_list && "several, with commas", field.hint];
  return el("label", { className: "field" }, el("span", {}, field.label), input, el("small", {}, hints.filter(Boolean).join("; ")), error);
}

function showVerdict({ errors = {}, plan = "", ...more }) {
  served = more.served ?? served;
  for (const [key, { input, error }] of controls) {
    error.textContent = errors[key] ?? "";
    input.setAttribute("aria-invalid", key in errors);
    if (key in errors) input.closest("details").open = true;
  }
  const marked = Object.keys(errors).filter((key) => controls.has(key)).map((key) => controls.get(key).field.label);
  $("form-errors").textContent = [marked.length && `Please correct: ${marked.join(", ")}.`, errors[""]].filter(Boolean).join("\n");
  $("plan").textContent = plan;
}

async function validate() {
  const mine = ++latest;
  const verdict = await post("validate", order());
  if (mine === latest) showVerdict(verdict);
}

async function load() {
  const config = $("config").value;
  controls = new Map();
  digest = ""; // so that nothing starts before its form has been shown
  for (const id of ["fields", "checked", "plan", "form-errors"]) $(id).replaceChildren();
  if (!config) return;
  localStorage.setItem("config", config);
  const form = await get("form", { config });
  if (config !== $("config").value) return;
  digest = form.digest;
  const card = ({ title, fields }) =>
    el("details", { className: "card", open: !FOLDED.includes(title) }, el("summary", {}, title), ...fields.map(control));
  $("fields").replaceChildren(...form.groups.map(card));
  await validate();
}

export async function listConfigs() {
  const { configs } = await get("configs");
  const before = $("config").value;
  $("config").replaceChildren(...configs.map((value) => el("option", { value }, value)));
  $("config").value = [before, localStorage.getItem("config"), configs[0]].find((each) => configs.includes(each)) ?? "";
  $("no-configs").hidden = configs.length > 0;
  const config = $("config").value;
  if (config !== before || (config && (await get("form", { config })).digest !== digest)) await load();
}

function benchReport({ found, safe, unsafe = [], message }, simulated) {
  const line = (className) => (text) => el("p", { className }, text);
  const row = ([role, each]) => [
    [el("b", { className: each.problem ? "error" : "good" }, `${each.problem ? "✗" : "✓"} ${role}`),
      el("small", {}, each.problem ?? `${each.identity}, at ${each.address}`)],
  ];
  return [
    simulated && line("error")("SIMULATED: the real instruments were not touched."),
    message && line("error")(message),
    ...unsafe.map(line("error")),
    safe?.length && line("good")(`Safe: ${safe.join(", ")}.`),
    found && table(null, Object.entries(found.instruments).map(row)),
    ...(found?.warnings ?? []).map(line("warning")),
    ...(found?.forecast?.summary ?? []).map(line("")),
  ].filter(Boolean);
}

// A double click does it once. The button is not disabled, since it would lose the keyboard.
function onClick(id, action) {
  $(id).onclick = showingErrors(async () => {
    if ($(id).ariaDisabled) return;
    $(id).ariaDisabled = "true";
    try {
      await action();
    } finally {
      $(id).ariaDisabled = null;
    }
  });
}

export function showBench(busy = waits) {
  waits = busy;
  const kind = $("simulated").checked || served ? "simulated" : "real";
  setText($("start"), waits ? `Queue a ${kind} run` : `Start a ${kind} run`);
  $("simulation-options").hidden = kind === "real";
}

for (const verb of ["check", "safe"]) {
  onClick(verb, async () => {
    $("checked").replaceChildren(el("p", {}, "Asking the instruments…"));
    const asked = order();
    const ending = await post(verb, asked).finally(() => $("checked").replaceChildren());
    if (verb === "check") showVerdict(ending);
    $("checked").replaceChildren(...benchReport(ending, asked.sim || served));
  });
}
onClick("start", async () => {
  const startsNow = !waits;
  const verdict = await post("queue", order());
  showVerdict(verdict);
  if (startsNow && !verdict.errors) location.hash = "live";
});
onClick("examples", async () => {
  await post("examples");
  await listConfigs();
});
$("config").onchange = showingErrors(load);
$("real").checked = localStorage.getItem("real") === "true";
$("simulated").checked = !$("real").checked;
$("simulated").onchange = $("real").onchange = () => {
  localStorage.setItem("real", $("real").checked);
  $("checked").replaceChildren();
  showBench();
};
