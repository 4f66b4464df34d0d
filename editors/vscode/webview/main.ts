// The graph panel's page: its toolbar, and the messages from the extension.

import type { Choice, FromPage, ToPage } from "../src/panel/messages";
import type { Analysis } from "../src/protocol";
import { element, setText } from "./dom";
import { Picture } from "./picture";
import { Stepper } from "./stepper";

const FIRST_CHOICE: Choice = { kind: "cfg", analysis: "live" };

const host = acquireVsCodeApi<Choice>();
const send = (message: FromPage) => host.postMessage(message);

const kind = element("kind", HTMLSelectElement);
const analysis = element("analysis", HTMLSelectElement);
const order = element("order", HTMLSelectElement);
const stepping = element("stepping", HTMLInputElement);
const picture = new Picture((node) => send({ type: "jump", node }));
const stepper = new Stepper(picture, (node) => send({ type: "step", node }));

function choose(): void {
  const isFlow = kind.value === "cfg";
  analysis.hidden = element("stepping-label", HTMLElement).hidden = !isFlow;
  const choice = {
    kind: kind.value,
    analysis: analysis.value,
    order: isFlow && stepping.checked ? order.value : undefined,
  };
  host.setState(choice);
  send({ type: "choose", choice });
}

/** VS Code drops the page while its tab is hidden, and keeps only the state. */
function restoreToolbar(analyses: Analysis[]): void {
  const options = analyses.map(({ name, description }) =>
    Object.assign(new Option(name), { title: description }),
  );
  analysis.replaceChildren(...options);
  const saved = host.getState() ?? FIRST_CHOICE;
  kind.value = saved.kind;
  analysis.value = saved.analysis;
  order.value = saved.order ?? order.value;
  stepping.checked = saved.order !== undefined;
  choose();
}

/** Only a Teal program can be run. */
function offerRun(isTeal: boolean): void {
  const option = element("concrete-heap", HTMLOptionElement);
  option.hidden = option.disabled = !isTeal;
  if (option.selected && !isTeal) {
    kind.value = "heap";
    choose();
  }
}

function receive(message: ToPage): void {
  if (["waiting", "picture", "notice"].includes(message.type)) {
    element("progress", HTMLElement).hidden = message.type !== "waiting";
  }
  switch (message.type) {
    case "waiting":
      break;
    case "language":
      offerRun(message.isTeal);
      break;
    case "analyses":
      restoreToolbar(message.analyses);
      break;
    case "picture":
      setText("title", message.title);
      picture.show(message.svg, message.subject);
      stepper.show(message.run);
      break;
    case "cursor":
      picture.mark("cursor", message.nodes);
      if (!stepper.isShown) picture.reveal(message.nodes[0]);
      break;
    case "notice":
      setText("title", message.text);
      picture.clear();
      stepper.show(undefined);
  }
}

for (const control of [kind, analysis, order, stepping]) control.addEventListener("change", choose);
window.addEventListener("message", (event: MessageEvent<ToPage>) => receive(event.data));
send({ type: "ready" });
