// Stepping through the solver's run.

import type { Run } from "../src/panel/messages";
import { element, onClick, setText } from "./dom";
import type { Picture } from "./picture";

const FACTS_LABELS = { forward: "Facts after", backward: "Facts before", none: "Facts" };

export class Stepper {
  private run?: Run;
  private readonly slider = element("step", HTMLInputElement);

  constructor(
    private readonly picture: Picture,
    private readonly onStep: (node: string | null) => void,
  ) {
    onClick("previous", () => this.move(-1));
    onClick("next", () => this.move(1));
    this.slider.addEventListener("input", () => this.showStep());
    document.addEventListener("keydown", (event) => {
      const usesArrows = event.target === this.slider || event.target instanceof HTMLSelectElement;
      if (!this.run || usesArrows || !["ArrowLeft", "ArrowRight"].includes(event.key)) return;
      event.preventDefault();
      this.move(event.key === "ArrowLeft" ? -1 : 1);
    });
  }

  get isShown(): boolean {
    return this.run !== undefined;
  }

  show(run: Run | undefined): void {
    this.run = run;
    element("stepper", HTMLElement).hidden = !run;
    this.slider.max = String(Math.max(0, (run?.trace.steps.length ?? 0) - 1));
    this.slider.valueAsNumber = 0;
    this.showStep();
  }

  private move(steps: number): void {
    this.slider.valueAsNumber += steps;
    this.showStep();
  }

  private showStep(): void {
    if (!this.run) return;
    const { trace, shownAs, room } = this.run;
    const { steps, step_count: total, nodes, direction } = trace;
    const index = this.slider.valueAsNumber;
    const step = steps[index];
    const labels = new Map(nodes.map(({ id, label }) => [id, label]));
    const cut = total > steps.length ? ` (of ${total} in all)` : "";
    setText("count", step ? `${index + 1} / ${steps.length}${cut}` : "no steps");
    setText("visited", step ? step.label + (step.changed ? "" : "  (nothing new)") : "");
    setText("facts-label", FACTS_LABELS[direction]);
    setText("facts", list(step?.facts ?? [], ", "));
    setText("worklist", list(step?.worklist.map((id) => labels.get(id) ?? id) ?? [], "  ·  "));
    const shown = (id: string) => shownAs[id] ?? id;
    const visited = step?.node ? shown(step.node) : null;
    this.picture.mark("visited", visited ? [visited] : []);
    this.picture.mark("waiting", step?.worklist.map(shown) ?? []);
    if (room) {
      const latest = new Map(steps.slice(0, index + 1).map((it) => [it.node && shown(it.node), it.facts]));
      this.picture.write((id, count) => {
        const facts = latest.get(id);
        return facts ? wrap(list(facts, ", "), room.columns, count) : [];
      });
    }
    this.picture.reveal(visited);
    this.onStep(visited);
  }
}

function list(items: string[], separator: string): string {
  return items.length > 0 ? items.join(separator) : "∅";
}

/** Breaks after commas, and cuts what is too long: the footer has the whole. */
function wrap(text: string, columns: number, count: number): string[] {
  const lines: string[] = [];
  let rest = text;
  while (rest.length > columns && lines.length < count - 1) {
    const end = rest.lastIndexOf(", ", columns - 1) + 1 || columns;
    lines.push(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return [...lines, rest.length > columns ? `${rest.slice(0, columns - 1)}…` : rest];
}
