import { randomUUID } from "node:crypto";
import * as vscode from "vscode";

/** The page may load its own script and style sheet, and nothing else. */
export function page(webview: vscode.Webview, assets: vscode.Uri): string {
  const asset = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const nonce = randomUUID();
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; script-src 'nonce-${nonce}'; style-src ${webview.cspSource}`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="${policy}">
  <link rel="stylesheet" href="${asset("panel.css")}">
  <title>flowglass</title>
</head>
<body>
  <header class="bar">
    <select id="kind" aria-label="Graph">
      <option value="cfg">Control flow</option>
      <option value="points-to">Points-to graph</option>
      <option value="heap">Heap</option>
      <option value="concrete-heap" id="concrete-heap" hidden disabled>Heap of a run</option>
      <option value="access">Access graphs</option>
      <option value="calls">Calls</option>
    </select>
    <select id="analysis" aria-label="Analysis"></select>
    <label id="stepping-label"><input id="stepping" type="checkbox"> Step through</label>
    <span class="end">
      <button id="zoom-out" title="Zoom out (-)" aria-label="Zoom out">−</button>
      <button id="zoom-fit" title="Fit the whole graph (0)">Fit</button>
      <button id="zoom-in" title="Zoom in (+, or Ctrl and the wheel)" aria-label="Zoom in">+</button>
    </span>
  </header>
  <p id="title" role="status">Waiting for the analysis…</p>
  <div id="progress" role="progressbar" aria-label="Waiting for the analysis" hidden></div>
  <main id="picture" tabindex="0"></main>
  <footer id="stepper" hidden>
    <div class="bar">
      <button id="previous" title="Previous step (Left)" aria-label="Previous step">‹</button>
      <button id="next" title="Next step (Right)" aria-label="Next step">›</button>
      <input id="step" type="range" min="0" value="0" aria-label="Step">
      <span id="count"></span>
      <select id="order" aria-label="Order">
        <option value="rpo">Reverse postorder</option>
        <option value="lifo">Last in, first out</option>
        <option value="round-robin">Round robin</option>
      </select>
    </div>
    <dl>
      <dt>Visits</dt><dd id="visited"></dd>
      <dt id="facts-label"></dt><dd id="facts"></dd>
      <dt>Worklist</dt><dd id="worklist"></dd>
    </dl>
  </footer>
  <script nonce="${nonce}" src="${asset("panel.js")}"></script>
</body>
</html>`;
}
