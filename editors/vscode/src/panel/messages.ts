// What the extension and the panel's page tell each other.

import type { Analysis, Trace } from "../protocol";

/** The state of the toolbar. */
export interface Choice {
  kind: string;
  analysis: string;
  /** The solver's order, while stepping through its run. */
  order?: string;
}

export type ToPage =
  | { type: "analyses"; analyses: Analysis[] }
  | { type: "picture"; title: string; svg: string; subject: string; trace?: Trace }
  | { type: "cursor"; nodes: string[] }
  | { type: "notice"; text: string };

export type FromPage =
  { type: "ready" } | { type: "choose"; choice: Choice } | { type: "jump"; node: string };
