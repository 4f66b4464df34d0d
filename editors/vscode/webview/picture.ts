// The graph itself: zooming, dragging, marking nodes and choosing one.

import { element, onClick } from "./dom";

const ZOOM_STEP = 1.25;
const MIN_SCALE = 0.02;
const MAX_SCALE = 4;
/** A new graph shrinks to the panel's width, but not until it cannot be read. */
const READABLE_SCALE = 0.7;
const PADDING_PX = 16;
const DRAG_THRESHOLD_PX = 4;

export class Picture {
  private readonly frame = element("picture", HTMLElement);
  private svg?: SVGSVGElement;
  private nodes = new Map<string, Element>();
  private subject?: string;
  private scale = 1;

  constructor(private readonly onChoose: (node: string) => void) {
    onClick("zoom-in", () => this.zoomTo(this.scale * ZOOM_STEP));
    onClick("zoom-out", () => this.zoomTo(this.scale / ZOOM_STEP));
    onClick("zoom-fit", () => this.fit());
    this.frame.addEventListener("keydown", (event) => this.press(event));
    this.frame.addEventListener(
      "wheel",
      (event) => {
        if (!event.ctrlKey && !event.metaKey) return;
        event.preventDefault();
        this.zoomTo(this.scale * ZOOM_STEP ** (-event.deltaY / 100), event);
      },
      { passive: false },
    );
    this.dragOrClick();
  }

  /** A new picture of the same subject keeps the zoom and the scroll position. */
  show(text: string, subject: string): void {
    const svg = new DOMParser().parseFromString(text, "image/svg+xml").querySelector("svg");
    if (!svg) {
      this.clear();
      return;
    }
    const { scrollLeft, scrollTop } = this.frame;
    this.svg = svg;
    this.nodes = new Map([...svg.querySelectorAll("g.node")].map((node) => [node.id, node]));
    for (const node of this.nodes.values()) node.setAttribute("tabindex", "0");
    this.frame.replaceChildren(svg);
    if (subject === this.subject) {
      this.resize(this.scale);
      this.frame.scrollTo(scrollLeft, scrollTop);
    } else {
      this.resize(Math.min(1, Math.max(READABLE_SCALE, this.fittingScales().across)));
      this.frame.scrollTo((this.frame.scrollWidth - this.frame.clientWidth) / 2, 0);
    }
    this.subject = subject;
  }

  clear(): void {
    this.svg = this.subject = undefined;
    this.nodes.clear();
    this.frame.replaceChildren();
  }

  /** Gives a class to these nodes and takes it from the others. */
  mark(name: "cursor" | "visited" | "waiting", ids: string[]): void {
    const marked = new Set(ids);
    for (const [id, node] of this.nodes) node.classList.toggle(name, marked.has(id));
  }

  /** Fills the lines that the picture has left blank at each node. */
  write(linesOf: (id: string, count: number) => string[]): void {
    for (const [id, node] of this.nodes) {
      const texts = [...node.querySelectorAll(".facts text")];
      const lines = linesOf(id, texts.length);
      texts.forEach((text, index) => (text.textContent = lines[index] ?? ""));
    }
  }

  reveal(id: string | null | undefined): void {
    if (id) this.nodes.get(id)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  private press(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "+" || event.key === "=") this.zoomTo(this.scale * ZOOM_STEP);
    else if (event.key === "-") this.zoomTo(this.scale / ZOOM_STEP);
    else if (event.key === "0") this.fit();
    else if (event.key === "Enter") this.choose(event.target);
  }

  private dragOrClick(): void {
    let dragged = 0;
    this.frame.addEventListener("pointerdown", () => (dragged = 0));
    this.frame.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1) return;
      dragged += Math.hypot(event.movementX, event.movementY);
      this.frame.scrollBy(-event.movementX, -event.movementY);
    });
    this.frame.addEventListener("click", (event) => {
      if (dragged < DRAG_THRESHOLD_PX) this.choose(event.target);
    });
  }

  private choose(target: EventTarget | null): void {
    const node = target instanceof Element ? target.closest("g.node") : null;
    if (node) this.onChoose(node.id);
  }

  private fit(): void {
    const { across, down } = this.fittingScales();
    this.zoomTo(Math.min(1, across, down));
  }

  private fittingScales(): { across: number; down: number } {
    const { width, height } = this.svg?.viewBox.baseVal ?? { width: 1, height: 1 };
    return {
      across: (this.frame.clientWidth - 2 * PADDING_PX) / width,
      down: (this.frame.clientHeight - 2 * PADDING_PX) / height,
    };
  }

  /** Keeps in place the point under the pointer, or else the middle. */
  private zoomTo(scale: number, pointer?: MouseEvent): void {
    if (!this.svg) return;
    const frame = this.frame.getBoundingClientRect();
    const x = pointer?.clientX ?? frame.left + frame.width / 2;
    const y = pointer?.clientY ?? frame.top + frame.height / 2;
    const before = this.svg.getBoundingClientRect();
    this.resize(scale);
    const after = this.svg.getBoundingClientRect();
    const growth = after.width / before.width;
    this.frame.scrollBy(
      after.left + (x - before.left) * growth - x,
      after.top + (y - before.top) * growth - y,
    );
  }

  private resize(scale: number): void {
    this.scale = Math.min(MAX_SCALE, Math.max(MIN_SCALE, scale));
    this.svg?.setAttribute("width", String(this.svg.viewBox.baseVal.width * this.scale));
    this.svg?.setAttribute("height", String(this.svg.viewBox.baseVal.height * this.scale));
  }
}
