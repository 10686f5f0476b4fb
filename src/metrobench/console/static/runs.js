// The page of past runs.

import { offerCertificate } from "./certificate.js";
import { $, el, get, post, table, showingErrors } from "./dom.js";
import { pace } from "./form.js";

const OUTPUTS = { report: "Report", participant: "Participant's report", xml: "Certificate", xlsx: "xlsx", csv: "CSV" };
const RESUMABLE = ["aborted", "paused", "failed", "interrupted"];

let page = 0;
let latest = 0;

export const badge = (status) => el("span", { className: `status ${status}` }, status);

export function actions({ file, status }) {
  const link = ([kind, text]) => {
    const onclick = kind === "xml" ? showingErrors((event) => (event.preventDefault(), offerCertificate(file))) : null;
    return el("a", { href: `/output/${kind}?${new URLSearchParams({ file })}`, target: "_blank", onclick }, text);
  };
  const onclick = showingErrors(async () => {
    await post("resume", { file, ...pace() });
    location.hash = "live";
  });
  return [...Object.entries(OUTPUTS).map(link), RESUMABLE.includes(status) && el("button", { className: "primary", onclick }, "Resume")];
}

function row(run) {
  const file = el("small", {}, run.file);
  if (run.problem) return ["", [file, el("small", { className: "error" }, run.problem)], "", badge(run.status), ""];
  return [
    el("span", { className: "whole" }, run.started.slice(0, 16).replace("T", " ")),
    [el("b", {}, run.artefact), `, ${run.lab}`, file],
    [run.procedure, run.marked && el("small", { className: "error" }, "SIMULATED")],
    [badge(run.status), run.status !== "finished" && el("small", {}, `${run.steps_finished} of ${run.steps_planned ?? "?"} steps`)],
    actions(run),
  ];
}

export async function listRuns() {
  const mine = ++latest;
  const { runs, more } = await get("runs", { containing: $("containing").value, page });
  if (mine !== latest) return;
  const headings = ["Started, UTC", "Artefact", "Procedure", "Status", ""];
  $("runs").replaceChildren(runs.length ? table(headings, runs.map(row)) : el("p", {}, "No run was found."));
  $("newer").hidden = page === 0;
  $("older").hidden = !more;
}

const turnTo = (next) => showingErrors(() => {
  page = next();
  return listRuns();
});
$("newer").onclick = turnTo(() => page - 1);
$("older").onclick = turnTo(() => page + 1);
$("containing").oninput = turnTo(() => 0);
