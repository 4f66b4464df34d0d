// The parts of the custom requests that the extension uses. docs/protocol.md has them in full.

import type {
  Location,
  Range,
  TextDocumentIdentifier,
  TextDocumentPositionParams as AtPosition,
} from "vscode-languageclient";

export interface Checkup {
  report: string;
  settings: Record<string, unknown>;
  build: {
    flags_file: string | null;
    flags: string[];
    compiler: string | null;
    untrusted_compiler: string | null;
  } | null;
  functions: number | null;
  analyzed: number | null;
  problems: string[];
}

export type Direction = "backward" | "forward";

export interface Slice {
  range: Range;
  subject: string;
  origin: Range;
  items: { range: Range }[];
}

export interface FlowNode {
  label: string;
  note: string;
  function: string;
  place: string;
  location: Location;
  handle: object | null;
}

/** Blank space at each statement of a graph. */
export interface Room {
  lines: number;
  columns: number;
  above: boolean;
}

export interface Graph {
  function: string;
  title: string;
  range: Range;
  content: string;
  nodes: { id: string; label: string; location: Location | null }[];
}

export interface TraceStep {
  node: string | null;
  label: string;
  worklist: string[];
  facts: string[];
  changed: boolean;
}

export interface Trace {
  direction: "forward" | "backward" | "none";
  nodes: Graph["nodes"];
  steps: TraceStep[];
  step_count: number;
}

export interface Analysis {
  name: string;
  description: string;
}

export interface Reasons {
  pointer: string;
  omitted: number;
  chains: {
    pointee: string;
    steps: { location: Location | null; place: string; message: string; code: string }[];
  }[];
}

export interface Comparison {
  pointer: string;
  pending: string[];
  rows: { mode: string; must: boolean; pointees: { label: string }[]; note: string | null }[];
}

/** Each method's parameters and result. */
export interface Requests {
  "flowglass/doctor": [{ textDocument?: TextDocumentIdentifier }, Checkup];
  "flowglass/slice": [AtPosition & { direction: Direction; dataOnly: boolean }, Slice | null];
  "flowglass/valueFlow": [AtPosition & { direction: Direction }, FlowNode | null];
  "flowglass/valueFlowChildren": [{ handle: object | null }, FlowNode[] | null];
  "flowglass/graph": [
    AtPosition & { kind: string; analysis?: string; themed: boolean; bySource: boolean; room?: Room },
    Graph | null,
  ];
  "flowglass/trace": [AtPosition & { analysis: string; order: string }, Trace | null];
  "flowglass/analyses": [Record<string, never>, Analysis[]];
  "flowglass/whyPointsTo": [AtPosition, Reasons | null];
  "flowglass/comparePointsTo": [AtPosition & { partialResultToken?: string }, Comparison | null];
}
