// Stepping through the solver's run.

import type { Trace } from "../src/protocol";
import { element, onClick, setText } from "./dom";
import type { Picture } from "./picture";

const FACTS_LABELS = { forward: "Facts after", backward: "Facts before", none: "Facts" };

export class Stepper {
  private trace?: Trace;
  private readonly slider = element("step", HTMLInputElement);

  constructor(private readonly picture: Picture) {
    onClick("previous", () => this.move(-1));
    onClick("next", () => this.move(1));
    this.slider.addEventListener("input", () => this.showStep());
    document.addEventListener("keydown", (event) => {
      const usesArrows = event.target === this.slider || event.target instanceof HTMLSelectElement;
      if (!this.trace || usesArrows || !["ArrowLeft", "ArrowRight"].includes(event.key)) return;
      event.preventDefault();
      this.move(event.key === "ArrowLeft" ? -1 : 1);
    });
  }

  get isShown(): boolean {
    return this.trace !== undefined;
  }

  show(trace: Trace | undefined): void {
    this.trace = trace;
    element("stepper", HTMLElement).hidden = !trace;
    document.body.classList.toggle("stepping", this.isShown);
    this.slider.max = String(Math.max(0, (trace?.steps.length ?? 0) - 1));
    this.slider.valueAsNumber = 0;
    this.showStep();
  }

  private move(steps: number): void {
    this.slider.valueAsNumber += steps;
    this.showStep();
  }

  private showStep(): void {
    if (!this.trace) return;
    const { steps, step_count: total, nodes, direction } = this.trace;
    const index = this.slider.valueAsNumber;
    const step = steps[index];
    const labels = new Map(nodes.map(({ id, label }) => [id, label]));
    const cut = total > steps.length ? ` (of ${total} in all)` : "";
    setText("count", step ? `${index + 1} / ${steps.length}${cut}` : "no steps");
    setText("visited", step ? step.label + (step.changed ? "" : "  (nothing new)") : "");
    setText("facts-label", FACTS_LABELS[direction]);
    setText("facts", list(step?.facts ?? [], ", "));
    setText("worklist", list(step?.worklist.map((id) => labels.get(id) ?? id) ?? [], "  ·  "));
    this.picture.mark("visited", step?.node ? [step.node] : []);
    this.picture.mark("waiting", step?.worklist ?? []);
    this.picture.reveal(step?.node);
  }
}

function list(items: string[], separator: string): string {
  return items.length > 0 ? items.join(separator) : "∅";
}
