// What the extension and the panel's page tell each other.

import type { Analysis, Room, Trace } from "../protocol";

/** The state of the toolbar. */
export interface Choice {
  kind: string;
  analysis: string;
  /** The solver's order, while stepping through its run. */
  order?: string;
}

export interface Run {
  trace: Trace;
  /** The picture's node for each of the trace's, as a macro call is one node there. */
  shownAs: Record<string, string>;
  room?: Room;
}

export type ToPage =
  | { type: "analyses"; analyses: Analysis[] }
  | { type: "picture"; title: string; svg: string; subject: string; run?: Run }
  | { type: "waiting" }
  | { type: "language"; isTeal: boolean }
  | { type: "cursor"; nodes: string[] }
  | { type: "notice"; text: string };

export type FromPage =
  | { type: "ready" }
  | { type: "choose"; choice: Choice }
  | { type: "jump"; node: string }
  | { type: "step"; node: string | null };
