// Which documents the server is for, and how the protocol names places in them.

import * as vscode from "vscode";
import type * as lsp from "vscode-languageclient";

/** VS Code takes every `.h` file for C++. */
export const SELECTOR = [
  ...["c", "lundteal"].flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
  { language: "cpp", scheme: "file", pattern: "**/*.h" },
];

export function isServed(document: vscode.TextDocument): boolean {
  return vscode.languages.match(SELECTOR, document) > 0;
}

export function activeEditor(): vscode.TextEditor | undefined {
  const editor = vscode.window.activeTextEditor;
  return editor && isServed(editor.document) ? editor : undefined;
}

export function identify(document: vscode.TextDocument): lsp.TextDocumentIdentifier {
  return { uri: document.uri.toString() };
}

export function atCursor(editor: vscode.TextEditor): lsp.TextDocumentPositionParams {
  const { line, character } = editor.selection.active;
  return { textDocument: identify(editor.document), position: { line, character } };
}

export function asRange({ start, end }: lsp.Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

export async function reveal(location: lsp.Location, options: vscode.TextDocumentShowOptions): Promise<void> {
  const selection = asRange(location.range);
  await vscode.window.showTextDocument(vscode.Uri.parse(location.uri), { ...options, selection });
}

/** Puts the cursor where a hover's link was. A menu passes other arguments, or none. */
export async function followLink([uri, line, character]: unknown[]): Promise<vscode.TextEditor | undefined> {
  if (typeof uri !== "string" || typeof line !== "number" || typeof character !== "number") return undefined;
  const selection = new vscode.Range(line, character, line, character);
  return vscode.window.showTextDocument(vscode.Uri.parse(uri), { selection });
}
